// The square (-5, 5)² in unstructured triangles, with no vertex at the origin.
// gmsh -2 square-triangles.geo
Point(1) = {-5, -5, 0, 3.5}; Point(2) = {5, -5, 0, 2.5}; Point(3) = {5, 5, 0, 3}; Point(4) = {-5, 5, 0, 2};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Surface("domain") = {1};
