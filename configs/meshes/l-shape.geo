// The square (-1, 1)² without its lower right quarter, as 12 squares.
// gmsh -2 l-shape.geo
Point(1) = {-1, -1, 0}; Point(2) = {0, -1, 0};
Point(3) = {-1, 0, 0};  Point(4) = {0, 0, 0}; Point(5) = {1, 0, 0};
Point(6) = {-1, 1, 0};  Point(7) = {0, 1, 0}; Point(8) = {1, 1, 0};
Line(1) = {1, 2}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {6, 7}; Line(5) = {7, 8};
Line(6) = {1, 3}; Line(7) = {2, 4}; Line(8) = {3, 6}; Line(9) = {4, 7}; Line(10) = {5, 8};
Curve Loop(1) = {1, 7, -2, -6};  Plane Surface(1) = {1};
Curve Loop(2) = {2, 9, -4, -8};  Plane Surface(2) = {2};
Curve Loop(3) = {3, 10, -5, -9}; Plane Surface(3) = {3};

// Without these three lines Gmsh makes triangles, which work too.
Transfinite Curve{1:10} = 3;
Transfinite Surface{1:3};
Recombine Surface{1:3};

Physical Surface("domain") = {1:3};
