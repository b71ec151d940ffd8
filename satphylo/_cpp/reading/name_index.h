// Numbers by name. Every leaf is looked up here, so the table is flat and takes views.
#pragma once

#include <cstring>
#include <string_view>

#include "base.h"

namespace satphylo {

class NameIndex {
 public:
  std::size_t size() const { return size_; }

  int find(std::string_view name) const { return slots_[place(name, hash_of(name))].value; }

  // Returns the name's number, which is `value` if the name is new. -1 stands for no number.
  int add(std::string_view name, int value) {
    if (2 * size_ >= slots_.size()) grow();
    std::uint32_t hash = hash_of(name);
    Slot& slot = slots_[place(name, hash)];
    if (slot.value >= 0) return slot.value;
    slot = {text_.size(), name.size(), hash, value};
    text_ += name;
    ++size_;
    return value;
  }

 private:
  struct Slot {
    std::uint64_t start : 40, size : 24;  // in text_; a word is far shorter than this allows
    std::uint32_t hash;
    int value = -1;
  };

  static std::uint32_t hash_of(std::string_view name) {
    std::uint64_t hash = name.size(), word = 0;
    for (; name.size() >= 8; name.remove_prefix(8)) {
      std::memcpy(&word, name.data(), 8);
      hash = mix(hash ^ word);
    }
    for (unsigned char c : name) word = word << 8 | c;
    return mix(hash ^ word);
  }

  std::size_t place(std::string_view name, std::uint32_t hash) const {
    for (std::size_t mask = slots_.size() - 1, at = hash & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.value < 0) return at;
      if (slot.hash == hash && std::string_view(&text_[slot.start], slot.size) == name) return at;
    }
  }

  void grow() {
    std::size_t mask = (slots_.size() < 1 << 16 ? 4 : 2) * slots_.size() - 1;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(mask + 1))) {
      if (slot.value < 0) continue;
      std::size_t at = slot.hash & mask;
      while (slots_[at].value >= 0) at = (at + 1) & mask;
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::string text_;
  std::size_t size_ = 0;
};

}  // namespace satphylo
