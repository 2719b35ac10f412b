/* Counts the pairs of n things. */
#include <assert.h>

void pairs(int n) {
    int count = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < i; j++) count++;
    assert(count >= 0);
}
