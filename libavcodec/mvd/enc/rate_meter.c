/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "rate_meter.h"

static void check_limit(AVCodecContext *avctx, FFMvdRateMeter *m, const AVPacket *pkt,
                        int has_samples)
{
    const double elapsed = ((double)pkt->dts - (double)m->last_dts) * av_q2d(avctx->time_base);

    m->backlog = FFMAX(m->backlog - elapsed * (double)m->max_rate, 0) + 8.0 * pkt->size;
    if (m->backlog > (double)m->buffer_size && has_samples && !m->warned) {
        av_log(avctx, AV_LOG_WARNING,
               "With the SEI for its holes and exact values, the depth exceeds its maxrate of "
               "%" PRId64 " bit/s; raise that, or let mvdprepare's rate=total allow for the SEI\n",
               m->max_rate);
        m->warned = 1;
    }
}

void ff_mvd_rate_meter_add(AVCodecContext *avctx, FFMvdRateMeter *m, const AVPacket *pkt,
                           int overhead, int has_samples)
{
    if (!m->nb_packets++) {
        m->first_pts = m->last_pts = pkt->pts;
        m->last_dts                = pkt->dts;
    }
    if (m->max_rate && m->buffer_size)
        check_limit(avctx, m, pkt, has_samples);
    m->bytes += pkt->size - overhead;
    m->overhead += overhead;
    m->first_pts = FFMIN(m->first_pts, pkt->pts);
    m->last_pts  = FFMAX(m->last_pts, pkt->pts);
    m->last_dts  = pkt->dts;
}

double ff_mvd_rate_meter_seconds(const AVCodecContext *avctx, const FFMvdRateMeter *m)
{
    const double count = (double)m->nb_packets;
    const double span  = ((double)m->last_pts - (double)m->first_pts) * av_q2d(avctx->time_base);

    if (count > 1)
        return span * count / (count - 1);
    return count * av_q2d(avctx->framerate.num > 0 ? av_inv_q(avctx->framerate) : avctx->time_base);
}
