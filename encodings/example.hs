c satphylo model, format version 1, for rooted mast
c complete: its solutions are the sets of taxa that have a tree
c a hitting set is a set of taxa to remove
c taxon 1 "a"
c taxon 2 "b"
c taxon 3 "c"
c taxon 4 "d"
c taxon 5 "e"
p hs 5 7
1 2 3
1 2 4
1 3 4
2 3 4
1 4 5
2 4 5
3 4 5
