/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mvd/resample/solvedsp_template.h"

av_cold void ff_mvd_solvedsp_init_avx2(FFMvdSolveDSP *dsp)
{
    *dsp = kernels;
}
