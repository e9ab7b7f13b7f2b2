// A 2 × 1 strip with two groups of edges that overlap.
// gmsh -2 strip.geo -format msh22|msh41 [-bin] [-part 2 -part_ghosts [-part_split]]
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Mesh.MeshSizeMin = 0.7; Mesh.MeshSizeMax = 0.7;
Physical Surface("plate", 1) = {1};
Physical Curve("cooled wall", 7) = {2};
Physical Curve(8) = {1, 2};
