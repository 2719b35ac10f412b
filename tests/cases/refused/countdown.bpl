// Counts down.
var x: int;
procedure main() modifies x;
{
  while (x > 0) { x := x - 1; }
}
