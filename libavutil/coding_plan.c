/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "coding_plan.h"
#include "common.h"

/* Fitted to a full search over pairs of CRFs; see doc/methods.md. */
#define CRF_BIAS        (-3) /* for what the two encoders' tunings do at one CRF */
#define SENSITIVITY     0.6 /* below 1, as a long shift does less harm than the linear model says */
#define ERROR_AT_CRF_30 1.5 /* of depth at edges: the root mean square, in 8-bit levels */

/* How far the depth's CRF lies from the textures'. */
#define BLANK_OFFSET AV_CODING_ANCHOR_CRF_OFFSET
#define MIN_OFFSET   (-8)
#define MAX_OFFSET   18

/* In a stack, depth that the model finds unimportant is best coded coarser still: by this share of
 * what its offset lies above a level, up to a limit. */
#define STACK_SLOPE 0.7
#define STACK_LEVEL (-3)
#define STACK_LIMIT 8

const AVCodingPlan *av_coding_plan_get(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_CODING_PLAN);

    return sd && sd->size >= sizeof(AVCodingPlan) ? (const AVCodingPlan *)sd->data : NULL;
}

double av_coding_model_depth_crf(const AVCodingModel *m, double crf)
{
    double offset = BLANK_OFFSET;

    /* Each round takes at least half off what the offset is out by. */
    for (int round = 0; round < 12 && m->texture; round++) {
        const double error = ERROR_AT_CRF_30 * exp2((crf + offset - 30) / 6);
        const double ratio = m->texture / FFMAX(m->smooth + m->edge / (2 * error), 1e-30);

        offset = av_clipd(CRF_BIAS + SENSITIVITY * 3 * log2(ratio), MIN_OFFSET, MAX_OFFSET);
    }
    if (m->stacked)
        offset += av_clipd(STACK_SLOPE * (offset - STACK_LEVEL), 0, STACK_LIMIT);
    return crf ? av_clipd(round(10 * (crf + offset)) / 10, 1, 51) : 0;
}

double av_coding_view_weight(int is_depth, int view, int nb_views, int nb_virtual)
{
    const int sides = 1 + (view > 0 && view < nb_views - 1);
    double sum      = 0;

    for (int i = 1; i <= nb_virtual; i++) {
        const double distance = i / (nb_virtual + 1.0), blend = nb_views > 1 ? 1 - distance : 1;

        sum += blend * blend * (is_depth ? distance * distance : 1);
    }
    return sides * sum;
}
