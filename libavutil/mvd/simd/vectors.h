/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Whether the kernels in the x86/ folders may run. They are written for AVX2, and neon.h makes
 * NEON of the same source.
 */

#ifndef AVUTIL_MVD_SIMD_VECTORS_H
#define AVUTIL_MVD_SIMD_VECTORS_H

#include "libavutil/cpu.h"

#include "config.h"

/** Whether they are compiled; ffmvd.mak has the same condition. */
#define FF_MVD_VECTORS                                                                             \
    ((ARCH_X86_64 && HAVE_AVX2) || (ARCH_AARCH64 && HAVE_NEON && !HAVE_BIGENDIAN))

/** Whether the kernels for AVX-512 are, which have no NEON twin. */
#define FF_MVD_WIDE_VECTORS (ARCH_X86_64 && HAVE_AVX2 && HAVE_AVX512ICL)

static inline int ff_mvd_cpu_has_vectors(void)
{
    return av_get_cpu_flags() & (ARCH_AARCH64 ? AV_CPU_FLAG_NEON : AV_CPU_FLAG_AVX2);
}

#endif /* AVUTIL_MVD_SIMD_VECTORS_H */
