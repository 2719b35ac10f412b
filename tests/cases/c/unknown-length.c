/* Nothing says that the array has n cells, so any behaviour is possible. */

void clear(int *a, int n) {
    for (int i = 0; i < n; i++) a[i] = 0;
}
