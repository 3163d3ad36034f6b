/* The machine's peak, and a way to make it pass for one that has only AVX2. */

#ifdef HIDE_AVX512
/* Preloaded, this makes the process's own CPUID instructions trap, and answers them without AVX-512. */
#define _GNU_SOURCE
#include <asm/prctl.h>
#include <cpuid.h>
#include <signal.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

static void answer(int number, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (info->si_code != SI_KERNEL || *(unsigned short *)registers[REG_RIP] != 0xa20f) {
        signal(number, SIG_DFL);
        return;
    }
    unsigned leaf = registers[REG_RAX], part = registers[REG_RCX], a, b, c, d;
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 1);
    __cpuid_count(leaf, part, a, b, c, d);
    syscall(SYS_arch_prctl, ARCH_SET_CPUID, 0);
    if (leaf == 7 && part == 0)
        b &= ~(bit_AVX512F | bit_AVX512DQ | bit_AVX512CD | bit_AVX512BW | bit_AVX512VL);
    registers[REG_RAX] = a, registers[REG_RBX] = b, registers[REG_RCX] = c, registers[REG_RDX] = d;
    registers[REG_RIP] += 2;
}

__attribute__((constructor)) static void hide(void) {
    struct sigaction action = {.sa_sigaction = answer, .sa_flags = SA_SIGINFO};
    if (sigaction(SIGSEGV, &action, NULL) || syscall(SYS_arch_prctl, ARCH_SET_CPUID, 0)) {
        perror("AVX-512 cannot be hidden on this machine");
        _exit(1);
    }
}
#endif

#if defined __AVX512F__
#define LANES 8
#elif defined __AVX__
#define LANES 4
#else
#define LANES 2
#endif
#define CHAINS 12

typedef double lanes __attribute__((vector_size(8 * LANES)));

/* Runs independent multiply-adds in registers, and returns the count of operations. */
double multiply_adds(long rounds) {
    static volatile double opaque = 0.5;
    lanes factor = (lanes){0} + opaque, sums[CHAINS];
    for (int k = 0; k < CHAINS; k++)
        sums[k] = factor + (double)k;
    for (long round = 0; round < rounds; round++) {
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++)
            sums[k] = sums[k] * factor + factor;
    }
    for (int k = 0; k < CHAINS; k++) {
        volatile lanes kept = sums[k];
        (void)kept;
    }
    return 2.0 * LANES * CHAINS * rounds;
}
