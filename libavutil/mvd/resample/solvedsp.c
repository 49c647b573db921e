/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "solvedsp_template.h"
#include "libavutil/mvd/simd/vectors.h"

av_cold void avpriv_mvd_solvedsp_init(FFMvdSolveDSP *dsp)
{
    *dsp = kernels;
#if FF_MVD_VECTORS
    if (ff_mvd_cpu_has_vectors())
        ff_mvd_solvedsp_init_avx2(dsp);
#endif
}
