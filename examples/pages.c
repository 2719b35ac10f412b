#include <stdint.h>

void erase(int page);

void erase_all(void) {
    for (uint8_t i = 0; i < 300; i++)
        erase(i);
}
