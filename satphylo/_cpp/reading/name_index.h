// Numbers by name. Every leaf is looked up here, so the table is flat and takes views.
#pragma once

#include "base.h"

namespace satphylo {

class NameIndex {
 public:
  std::size_t size() const { return starts_.size() - 1; }

  int find(std::string_view name) const { return slots_[place(name, hash_of(name))].value; }

  // Returns the name's number, which is `value` if the name is new. -1 stands for no number.
  int add(std::string_view name, int value) {
    if ((is_small() ? 4 : 2) * size() >= slots_.size()) grow();
    std::uint64_t hash = hash_of(name);
    Slot& slot = slots_[place(name, hash)];
    if (slot.value >= 0) return slot.value;
    slot = {hash, value, std::uint32_t(size())};
    if (name.size() > kLongestShort) text_ += name;
    starts_.push_back(text_.size());
    return value;
  }

 private:
  // A short name and its length fit one word, so its hash tells it from every other.
  static constexpr std::size_t kLongestShort = 7;
  static constexpr std::uint64_t kIsLong = std::uint64_t{1} << 63;

  struct Slot {
    std::uint64_t hash;
    int value = -1;
    std::uint32_t entry;  // in starts_
  };

  static std::uint64_t hash_of(std::string_view name) {
    std::uint64_t hash = name.size(), word;
    if (name.size() <= kLongestShort) {
      for (unsigned char c : name) hash = hash << 8 | c;
      return hash;
    }
    for (std::size_t at = 0; at < name.size(); at += 8) {
      std::memcpy(&word, name.data() + std::min(at, name.size() - 8), 8);
      hash = mix(hash ^ word);
    }
    return hash | kIsLong;
  }

  // While the table fits the cache, room in it is cheaper than a collision.
  bool is_small() const { return slots_.size() <= 4096; }

  std::string_view text_of(const Slot& slot) const {
    return {text_.data() + starts_[slot.entry], text_.data() + starts_[slot.entry + 1]};
  }

  std::size_t place(std::string_view name, std::uint64_t hash) const {
    for (std::size_t mask = slots_.size() - 1, at = mix(hash) & mask;; at = (at + 1) & mask) {
      const Slot& slot = slots_[at];
      if (slot.value < 0) return at;
      if (slot.hash == hash && (name.size() <= kLongestShort || text_of(slot) == name)) return at;
    }
  }

  void grow() {
    std::size_t mask = (is_small() ? 8 : 2) * slots_.size() - 1;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(mask + 1))) {
      if (slot.value < 0) continue;
      std::size_t at = mix(slot.hash) & mask;
      while (slots_[at].value >= 0) at = (at + 1) & mask;
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(512);
  std::string text_;  // of the long names
  std::vector<std::size_t> starts_{0};
};

}  // namespace satphylo
