/*
 * Whether the processor has the vector instructions that we use.
 */
#include "postgres.h"

#include "measure/simd.h"

bool simd_enabled = false;

void
simd_allow(bool allow)
{
#if defined(WITH_AVX2)
	simd_enabled = allow && __builtin_cpu_supports("avx2") &&
				   __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
#elif defined(WITH_NEON)
	simd_enabled = allow;
#endif
}
