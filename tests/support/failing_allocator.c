/* Linked into a test build of rlimd, in front of the C library's allocator, so that libraries'
 * allocations fail too. RLIM_COUNTDOWN names an 8-byte file shared with the test: the allocation
 * that takes the number in it from 1 to 0 fails. */
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif
/* These run before the sanitizers are ready. */
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))
#define ALLOCATOR UNCHECKED __attribute__((visibility("default")))

void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *memory, size_t size);
void *REAL(memalign)(size_t alignment, size_t size);

static atomic_llong *countdown;

__attribute__((constructor)) static void share_countdown(void)
{
    const char *path = getenv("RLIM_COUNTDOWN");
    int file = path ? open(path, O_RDWR) : -1;
    void *shared = mmap(NULL, sizeof *countdown, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (shared == MAP_FAILED)
        abort();
    countdown = shared;
    close(file);
}

UNCHECKED static bool fails(void)
{
    if (!countdown || *countdown <= 0 || atomic_fetch_sub(countdown, 1) != 1)
        return false;
    errno = ENOMEM;
    return true;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */
ALLOCATOR void *malloc(size_t size)
{
    return fails() ? NULL : REAL(malloc)(size);
}

ALLOCATOR void *calloc(size_t count, size_t size)
{
    return fails() ? NULL : REAL(calloc)(count, size);
}

ALLOCATOR void *realloc(void *memory, size_t size)
{
    return fails() ? NULL : REAL(realloc)(memory, size);
}

ALLOCATOR void *aligned_alloc(size_t alignment, size_t size)
{
    return fails() ? NULL : REAL(memalign)(alignment, size);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
