// The octahedron |x| + |y| + |z| < 9, in tetrahedra that shrink towards its centre.
// gmsh -3 octahedron.geo
h = 7;
Point(1) = {9, 0, 0, h}; Point(2) = {0, 9, 0, h}; Point(3) = {-9, 0, 0, h}; Point(4) = {0, -9, 0, h};
Point(5) = {0, 0, 9, h}; Point(6) = {0, 0, -9, h};
For i In {1:4}
  Line(i) = {i, i % 4 + 1}; Line(4 + i) = {i, 5}; Line(8 + i) = {i, 6};
EndFor
For i In {1:4}
  Curve Loop(i) = {i, 5 + i % 4, -(4 + i)};     Plane Surface(i) = {i};
  Curve Loop(4 + i) = {i, 9 + i % 4, -(8 + i)}; Plane Surface(4 + i) = {4 + i};
EndFor
Surface Loop(1) = {1:8}; Volume(1) = {1};
Point(7) = {0, 0, 0, 1.5}; Point{7} In Volume{1};
Physical Volume("domain") = {1};
