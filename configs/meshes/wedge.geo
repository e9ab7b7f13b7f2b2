// The wedge 0 < y < x < 1, 0 < z < 1, in unstructured tetrahedra.
// gmsh -3 wedge.geo
h = 0.3;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {1, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1:3}; Plane Surface(1) = {1};
Extrude{0, 0, 1}{ Surface{1}; }
Physical Volume("domain") = {1};
