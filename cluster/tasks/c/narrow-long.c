void reach_error(void);

// Where a `long` has 32 bits, this ends, overflows nowhere, and reaches the error.
int main(void) {
    unsigned long size = 1;
    for (int i = 0; i < 32; i++) size *= 2;
    if (size == 0) reach_error();
}
