\ satphylo model, format version 1, for rooted mast
\ complete: its solutions are the sets of taxa that have a tree
\ a variable at 1 removes its taxon; the objective is the removed weight
\ taxon x1 "a"
\ taxon x2 "b"
\ taxon x3 "c"
\ taxon x4 "d"
\ taxon x5 "e"
Minimize
 removed: +1 x1 +1 x2 +1 x3 +1 x4 +1 x5
Subject To
 c1: +1 x2 -1 x6 >= 0
 c2: +1 x3 -1 x6 >= 0
 c3: +1 x1 -1 x7 >= 0
 c4: +1 x3 -1 x7 >= 0
 c5: +1 x1 -1 x8 >= 0
 c6: +1 x2 -1 x8 >= 0
 c7: +1 x3 -1 x9 >= 0
 c8: +1 x4 -1 x9 >= 0
 c9: +1 x8 -1 x10 >= 0
 c10: +1 x3 -1 x10 >= 0
 c11: +1 x1 +1 x6 +1 x4 >= 1
 c12: +1 x4 +1 x2 +1 x7 >= 1
 c13: +1 x4 +1 x3 +1 x8 >= 1
 c14: +1 x1 +1 x2 +1 x9 >= 1
 c15: +1 x1 +1 x4 +1 x2 >= 1
 c16: +1 x4 +1 x5 +1 x10 >= 1
 c17: +1 x1 +1 x4 +1 x5 >= 1
Binary
 x1 x2 x3 x4 x5 x6 x7 x8 x9 x10
End
