// Hexahedra, prisms, pyramids and tetrahedra in the box (0, 2) × (0, 1) × (0, 2).
// gmsh -3 solids.geo -o solids.msh
// gmsh -3 solids.geo -order 2 -bin -o solids-second-order.msh
h = 3;
Point(1) = {0, 0, 0, h}; Point(2) = {1.2, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h}; Point(5) = {0.9, 1, 0, h}; Point(6) = {0, 1, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Transfinite Curve{1:7} = 2; Transfinite Surface{1, 2}; Recombine Surface{1};
lower[] = Extrude{0, 0, 1}{ Surface{1, 2}; Layers{1}; Recombine; };
Extrude{0, 0, 1}{ Surface{lower[0], lower[6]}; }
Physical Volume(1) = Volume{:};
