/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavutil/mem.h"

#include "packet_queue.h"

/* Muxers interleave over 10 s, which is this many frames of ordinary video. */
#define MAX_WAITING 250

/* At a lower frame rate, packets wait for this many seconds at most. */
#define MIN_ORDINARY_RATE 23
#define MAX_SLOW_WAIT     6

/* Frees what only the encoder needed. */
static void unhook(FFMvdAccessUnit *unit)
{
    for (FFMvdPicture *picture = unit->layers; picture < unit->layers + FF_MVD_MAX_LAYERS;
         picture++) {
        avpriv_mvd_cost_close(&picture->cost);
        avpriv_mvd_cost_source_free(&picture->judging.source);
        av_buffer_unref(&picture->hints_buf);
        av_frame_free(&picture->form);
        av_freep(&picture->match);
    }
}

static void unlink_unit(FFMvdAccessUnit **link)
{
    FFMvdAccessUnit *unit = *link;

    *link = unit->next;
    unhook(unit);
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++)
        av_buffer_unref(&unit->layers[i].samples);
    av_packet_free(&unit->pkt);
    av_free(unit);
}

FFMvdAccessUnit **ff_mvd_packet_queue_find(FFMvdPacketQueue *q, int64_t pts)
{
    FFMvdAccessUnit **link = &q->inside;

    while (*link && (*link)->pts != pts)
        link = &(*link)->next;
    return link;
}

static FFMvdAccessUnit *earliest_waiting(const FFMvdPacketQueue *q)
{
    FFMvdAccessUnit *earliest = NULL;

    for (FFMvdAccessUnit *unit = q->coded; unit; unit = unit->next)
        if (!unit->ready && (!earliest || unit->pts < earliest->pts))
            earliest = unit;
    return earliest;
}

/* An SEI holds for the frames that are shown after its own, so no earlier frame may still be inside
 * the encoder. */
static void release(FFMvdPacketQueue *q)
{
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++)
        ff_mvd_restore_search_choose(&q->searches[i]);
    for (FFMvdAccessUnit *unit; (unit = earliest_waiting(q)); unit->ready = 1) {
        for (int i = 0; i < FF_MVD_MAX_LAYERS; i++) {
            FFMvdPicture *picture = &unit->layers[i];
            const int restore = ff_mvd_restore_search_pick(&q->searches[i], picture->thin_errors);

            picture->info_changed |= picture->has_info && restore != q->restores[i];
            picture->info.restore = q->restores[i] = restore;
        }
    }
    q->nb_waiting = 0;
}

void ff_mvd_packet_queue_end_gop(FFMvdPacketQueue *q)
{
    release(q);
    for (int i = 0; i < FF_MVD_MAX_LAYERS; i++)
        ff_mvd_restore_search_restart(&q->searches[i]);
}

static int waits_for_earlier_frames(const FFMvdPacketQueue *q)
{
    for (const FFMvdAccessUnit *unit = q->coded; unit && q->inside; unit = unit->next)
        if (unit->pts > q->inside->pts)
            return 1;
    return 0;
}

static int has_waited_enough(const FFMvdPacketQueue *q, int64_t pts, AVRational time_base)
{
    const double seconds = ((double)pts - (double)q->waiting_since) * av_q2d(time_base);

    return q->nb_waiting >= MAX_WAITING ||
           (seconds >= MAX_SLOW_WAIT && q->nb_waiting < MIN_ORDINARY_RATE * seconds);
}

int ff_mvd_packet_queue_put(FFMvdPacketQueue *q, const FFMvdPlan *plan, AVPacket *pkt,
                            AVRational time_base)
{
    FFMvdAccessUnit **from = ff_mvd_packet_queue_find(q, pkt->pts), **to = &q->coded;
    FFMvdAccessUnit *unit = *from ? *from : av_mallocz(sizeof(*unit));

    if (!unit)
        return AVERROR(ENOMEM);
    if (*from)
        *from = unit->next;
    while (*to)
        to = &(*to)->next;
    *to        = unit;
    unit->next = NULL;
    unhook(unit);
    if (!(unit->pkt = av_packet_alloc()))
        return AVERROR(ENOMEM);
    av_packet_move_ref(unit->pkt, pkt);
    if ((unit->ready = plan->restore != AV_CODING_SEARCH))
        return 0;
    if (!q->nb_waiting++)
        q->waiting_since = unit->pts;
    /* With low delay, each frame takes the best restoration of its GOP so far. */
    if (!plan->holds_packets)
        release(q);
    else if (has_waited_enough(q, unit->pts, time_base) && !waits_for_earlier_frames(q))
        ff_mvd_packet_queue_end_gop(q);
    return 0;
}

void ff_mvd_packet_queue_drop(FFMvdPacketQueue *q)
{
    unlink_unit(&q->coded);
}

void ff_mvd_packet_queue_clear(FFMvdPacketQueue *q)
{
    while (q->inside)
        unlink_unit(&q->inside);
    while (q->coded)
        unlink_unit(&q->coded);
    q->nb_waiting = 0;
}
