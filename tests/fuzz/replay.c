/* Without libFuzzer, a target runs on each file that is named, and on every beginning of it. */
#include <stdio.h>

#include "target.h"

int main(int count, char **paths) {
    static uint8_t bytes[2048];
    require(count > 1);
    for (int at = 1; at < count; at++) {
        FILE *file = fopen(paths[at], "rb");
        if (!file) {
            return 1;
        }
        size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        for (size_t kept = 0; kept <= size; kept++) {
            LLVMFuzzerTestOneInput(bytes, kept);
        }
    }
    return 0;
}
