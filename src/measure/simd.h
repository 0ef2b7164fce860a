/*
 * Vector instructions, chosen at run time.
 *
 * A function marked ACCELERATED may use AVX2, BMI and POPCNT, or NEON, and may be
 * called only while simd_enabled is true.
 */
#ifndef KTLSH_SIMD_H
#define KTLSH_SIMD_H

#if defined(__x86_64__) && defined(__GNUC__)
#define WITH_AVX2
#define ACCELERATED __attribute__((target("avx2,bmi,popcnt")))
#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(WORDS_BIGENDIAN)
#define WITH_NEON
#define ACCELERATED
#endif

extern bool simd_enabled;
extern void simd_allow(bool allow);

#endif
