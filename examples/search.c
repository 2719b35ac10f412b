/* Binary search for the first index whose test fails. It has a bug. */
int is_small(int index);

int search(int low, int high) {
    while (low < high) {
        int middle = (low + high) / 2;
        if (is_small(middle)) low = middle;
        else high = middle;
    }
    return low;
}
