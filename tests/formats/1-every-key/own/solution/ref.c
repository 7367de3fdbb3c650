int ref_twice(int n) { return 2 * n; }
