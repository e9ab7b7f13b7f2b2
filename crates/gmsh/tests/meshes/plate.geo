// A 3 × 2 plate with a unit hole, in triangles and general quadrilaterals. Its area is 5.
// gmsh -2 plate.geo -format msh41|msh22 [-bin] -o plate-{41,22}[-binary].msh
// gmsh -2 plate.geo -order 2 -save_parametric -format msh41|msh22 -o plate-{41,22}-second-order.msh
h = 2;
Point(1) = {0, 0, 0, h};   Point(2) = {2.4, 0, 0, h}; Point(3) = {3, 0, 0, h};
Point(4) = {3, 2, 0, h};   Point(5) = {2, 2, 0, h};   Point(6) = {0, 2, 0, h};
Point(7) = {0.5, 0.5, 0, h}; Point(8) = {1.5, 0.5, 0, h};
Point(9) = {1.5, 1.5, 0, h}; Point(10) = {0.5, 1.5, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Line(8) = {7, 8}; Line(9) = {8, 9}; Line(10) = {9, 10}; Line(11) = {10, 7};
Curve Loop(1) = {1, 7, 5, 6}; Curve Loop(2) = {8:11}; Plane Surface(1) = {1, 2};
// Clockwise, so that both orientations occur.
Curve Loop(3) = {7, -4, -3, -2}; Plane Surface(2) = {3};
Transfinite Curve{3, 7} = 3; Transfinite Curve{2, 4} = 2; Transfinite Surface{2}; Recombine Surface{2};
// Format 2.2 writes the elements of surface 2 twice.
Physical Surface("plate") = {1, 2};
Physical Surface("right end") = {2};
Physical Curve("hole") = {8:11};
