int digits(int n) {
    int count = 1;
    for (; n > 9; n /= 10) count++;
    return count;
}
