// Twelve sheared parallelepipeds of total volume 3, with Gmsh's noise in the coordinates.
// gmsh -3 bricks.geo -o bricks.msh
Point(1) = {0, 0, 0}; Point(2) = {3, 0, 0}; Point(3) = {3.5, 1, 0}; Point(4) = {0.5, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 4; Transfinite Curve{2, 4} = 3; Transfinite Surface{1}; Recombine Surface{1};
Extrude{0.3, 0.2, 1}{ Surface{1}; Layers{2}; Recombine; }
Physical Volume(1) = {1};
