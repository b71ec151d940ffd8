// The unit of work of the searches that take one kept taxon at a time as the root.
#pragma once

#include "trees/forest.h"

namespace satphylo {

// Asks for the heaviest answer that holds the root and otherwise only some of `taxa`.
struct RootTask {
  int root;  // not among the taxa; -1 stands for the root of rooted trees
  Ints taxa;
  Weight floor;         // Answers that weigh no more than this are of no interest.
  std::int64_t effort;  // in steps of about ten nanoseconds
  double memory;        // in bytes
};

struct BoundAndTree {
  Weight upper;  // No such answer that beats the floor weighs more.
  Tree tree;     // the best that was met, which may be empty or below the floor
};

}  // namespace satphylo
