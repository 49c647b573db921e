/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Noticing where two open-GOP streams were joined. The standard wants a BLA picture there, but a
 * stream copy leaves the CRA, whose leading pictures would then be made of the wrong references.
 */

#ifndef AVCODEC_MVD_BITSTREAM_HEVC_SPLICE_H
#define AVCODEC_MVD_BITSTREAM_HEVC_SPLICE_H

#include "libavcodec/hevc/hevcdec.h"

/** Whether the CRA picture that now starts cannot belong with the pictures in the base layer. */
static inline int ff_mvd_hevc_is_splice(const HEVCContext *s)
{
    const HEVCLayerContext *l = &s->layers[0];
    const ShortTermRPS *rps   = s->sh.short_term_rps;
    int missing               = rps ? rps->num_delta_pocs : 0;

    for (const HEVCFrame *frame = l->DPB; frame < l->DPB + FF_ARRAY_ELEMS(l->DPB); frame++) {
        if (frame->flags && frame->poc >= s->sh.poc)
            return 1;
        for (int i = 0; rps && i < rps->num_delta_pocs; i++)
            missing -= frame->flags && frame->poc == s->sh.poc + rps->delta_poc[i];
    }
    /* Pictures of a higher temporal layer may have been left out on purpose. */
    return missing > 0 && l->sps->max_sub_layers == 1;
}

#endif /* AVCODEC_MVD_BITSTREAM_HEVC_SPLICE_H */
