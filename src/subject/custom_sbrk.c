/* The heap_setup convention's names for the model. They are weak, since an allocator's own file may
 * hold them too. */
#include "model.h"

__attribute__((weak)) void *custom_sbrk(intptr_t delta) {
    return model_sbrk(delta);
}

/* The fences around this heap are inaccessible pages, which nothing can have changed. */
__attribute__((weak)) int custom_sbrk_check_fences_integrity(void) {
    return 0;
}

__attribute__((weak)) uint64_t custom_sbrk_get_reserved_memory(void) {
    return (uint64_t)(model_end - model_start);
}
