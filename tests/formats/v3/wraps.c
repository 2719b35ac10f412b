void scan(unsigned char last) {
    for (unsigned char i = 0; i <= last; i++) {}
}
