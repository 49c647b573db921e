/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>

#include "rate_probe.h"

#define PROBE_STEP  10 /* between the two probes' CRFs */
#define DEFAULT_GOP 250
#define LOOKAHEAD   40 /* frames */

/* A probe is too short for mbtree or cutree to lower the QP of references as they will. The test
 * clips take this many times its rate; by codec, for texture and depth. */
static const double shortfalls[][2] = {[CODEC_H264] = {1.85, 1.3}, [CODEC_HEVC] = {2.2, 1.2}};

typedef struct Tally {
    double bytes[2][2]; ///< of texture and depth: in keyframes, and in others
    int frames[2];      ///< that are not keyframes
} Tally;

static int count_bytes(void *opaque, int track, AVPacket *pkt)
{
    Tally *tally     = opaque;
    const int others = !(pkt->flags & AV_PKT_FLAG_KEY);

    tally->bytes[track_kind(track)][others] += pkt->size;
    tally->frames[track_kind(track)] += others && track < 2;
    return 0;
}

/* Codes the first view, which stands for all unless they are predicted from each other. */
static int run_probe(const Coder *like, const Plan *plan, const FrameSet *frame_sets, int count,
                     double gop, double rates[2])
{
    Tally tally   = {0};
    Coder coder   = {.plan     = plan,
                     .nb_views = plan->options.inter_view ? like->nb_views : 1,
                     .threads  = like->threads,
                     .rate     = like->rate,
                     .sink     = count_bytes,
                     .opaque   = &tally,
                     .quiet    = 1};
    const int ret = coder_run(&coder, frame_sets, count);

    for (int kind = 0; kind < 2; kind++) {
        const double key   = tally.bytes[kind][0] / FFMAX(count - tally.frames[kind], 1);
        const double other = tally.frames[kind] ? tally.bytes[kind][1] / tally.frames[kind] : key;

        rates[kind] = 8.0 * like->nb_views / coder.nb_views * av_q2d(like->rate) *
                      (key + (gop - 1) * other) / gop;
    }
    return ret;
}

int rate_probe_run(RateProbe *r, const Coder *like, const Outcome *depth,
                   const FrameSet *frame_sets, int count, int64_t frames)
{
    const double longest = like->plan->texture.gop ? like->plan->texture.gop : DEFAULT_GOP;
    const double gop     = frames > 0 ? FFMIN(frames, longest) : longest;
    Plan quick = plan_for_method(like->plan, FFMIN(depth->method, METHOD_VSD), depth->scales[0]);
    double coarse[2];
    int ret;

    quick.depth.crf      = depth->coded_crf;
    quick.texture.preset = quick.depth.preset =
        quick.depth.codec == CODEC_HEVC ? "ultrafast" : "veryfast";
    r->crf[0] = quick.texture.crf;
    r->crf[1] = depth->crf;
    if ((ret = run_probe(like, &quick, frame_sets, count, gop, r->rate)) < 0)
        return ret;
    quick.texture.crf = FFMIN(quick.texture.crf + PROBE_STEP, 51);
    quick.depth.crf   = quick.depth.crf ? FFMIN(quick.depth.crf + PROBE_STEP, 51) : 0;
    ret               = run_probe(like, &quick, frame_sets, count, gop, coarse);
    for (int kind = 0; kind < 2 && ret >= 0; kind++) {
        r->slope[kind] = av_clipd(log(r->rate[kind] / coarse[kind]) / PROBE_STEP, 0.04, 0.2);
        r->rate[kind] *= pow(shortfalls[quick.depth.codec][kind],
                             sqrt(av_clipd((gop - count) / LOOKAHEAD, 0, 1)));
    }
    return ret;
}

double rate_probe_at(const RateProbe *r, int kind, double crf)
{
    return r->rate[kind] * exp(r->slope[kind] * (r->crf[kind] - crf));
}

double rate_probe_solve(const RateProbe *r, const AVCodingModel *model, double depth_crf,
                        double bit_rate)
{
    double low = 1, high = 51;

    while (high - low > 0.01) {
        const double crf = (low + high) / 2;

        if (rate_probe_at(r, 0, crf) +
                rate_probe_at(
                    r, 1, isnan(depth_crf) ? av_coding_model_depth_crf(model, crf) : depth_crf) >
            bit_rate)
            low = crf;
        else
            high = crf;
    }
    return round(100 * high) / 100;
}
