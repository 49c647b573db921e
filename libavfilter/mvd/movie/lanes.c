/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "lanes.h"

void ff_mvd_lanes_add(FFMvdLanes *l, int view, enum AVMvdKind kind, int decode)
{
    FFMvdLayoutView *stored = &l->layout->views[view];
    AVMvdTrack *track       = kind == AV_MVD_KIND_DEPTH ? &stored->depth : &stored->texture;
    FFMvdDecoder *decoder   = l->decoders;

    while (decoder < l->decoders + l->nb_decoders && decoder->stream != track->stream)
        decoder++;
    if (decoder == l->decoders + l->nb_decoders) {
        *decoder = (FFMvdDecoder){.demux            = l->demux,
                                  .stream           = track->stream,
                                  .threads          = l->settings->threads,
                                  .export_side_data = l->settings->export_side_data,
                                  .no_pictures      = !decode};
        l->nb_decoders++;
    }
    decoder->layers |= 1U << track->layer;
    l->lanes[l->nb_lanes++] = (FFMvdLane){
        .track = track, .view = view, .kind = kind, .decoder = decoder, .last_pts = AV_NOPTS_VALUE};
}

static int open_enhancer(const FFMvdLanes *l, FFMvdLane *lane)
{
    const AVStream *enhancement = lane->track->enhancement;

    if (!enhancement || lane->decoder->no_pictures)
        return 0;
    if (av_mvd_is_seekable(l->demux->format))
        return ff_mvd_enhancer_open(&lane->enhancer, &l->demux->source,
                                    av_mvd_layer_base(enhancement->metadata), l->settings->threads);
    av_log(l->demux->source.logctx, AV_LOG_WARNING,
           "A pipe or a live stream cannot be read twice, so track %d has only its base layer\n",
           lane->track->stream->index);
    return 0;
}

static int is_decoded(const FFMvdLanes *l, const AVStream *stream)
{
    for (int i = 0; i < l->nb_decoders; i++)
        if (l->decoders[i].stream == stream)
            return 1;
    return 0;
}

int ff_mvd_lanes_open(FFMvdLanes *l)
{
    int ret;

    l->from     = INT64_MIN;
    l->last_pts = AV_NOPTS_VALUE;
    for (unsigned i = 0; i < l->demux->nb_queues; i++)
        if (!is_decoded(l, l->demux->format->streams[i]))
            ff_mvd_demux_ignore(l->demux, l->demux->format->streams[i]);
    for (int i = 0; i < l->nb_decoders; i++)
        if ((ret = ff_mvd_decoder_open(&l->decoders[i])) < 0)
            return ret;
    for (FFMvdLane *lane = l->lanes; lane < l->lanes + l->nb_lanes; lane++) {
        lane->name =
            av_asprintf("track %d of %s", lane->track->stream->index, l->demux->source.name);
        if (!lane->name)
            return AVERROR(ENOMEM);
        if ((ret = open_enhancer(l, lane)) < 0)
            return ret;
    }
    return 0;
}

void ff_mvd_lanes_close(FFMvdLanes *l)
{
    av_frame_pairing_free(&l->pairing);
    for (int i = 0; i < l->nb_decoders; i++)
        ff_mvd_decoder_close(&l->decoders[i]);
    for (int i = 0; i < l->nb_lanes; i++) {
        ff_mvd_enhancer_close(&l->lanes[i].enhancer);
        av_freep(&l->lanes[i].name);
        av_buffer_unref(&l->lanes[i].matrix);
        av_frame_free(&l->lanes[i].track->first);
    }
    l->nb_lanes = l->nb_decoders = 0;
}

static AVRational rate_of(const FFMvdLanes *l, const FFMvdLane *lane)
{
    const AVRational rate = av_guess_frame_rate(l->demux->format, lane->track->stream, NULL);

    return rate.num > 0 && rate.den > 0 ? rate : l->settings->frame_rate;
}

static void stamp(const FFMvdLanes *l, FFMvdLane *lane, AVFrame *frame)
{
    const AVRational time_base = l->settings->time_base;

    frame->pts       = frame->pts == AV_NOPTS_VALUE
                           ? lane->end
                           : av_rescale_q(frame->pts, frame->time_base, time_base);
    frame->duration  = frame->duration > 0
                           ? av_rescale_q(frame->duration, frame->time_base, time_base)
                           : av_rescale_q(1, av_inv_q(rate_of(l, lane)), time_base);
    frame->time_base = time_base;
    lane->end        = av_sat_add64(frame->pts, frame->duration);
}

static const char *find_fault(const FFMvdLanes *l, const FFMvdLane *lane, const AVFrame *frame)
{
    if (frame->pts >= l->from &&
        (frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT))
        return "is damaged";
    if (lane == l->lanes && lane->last_pts != AV_NOPTS_VALUE && frame->pts <= lane->last_pts)
        return "has timestamps that do not advance";
    if (FFMAX(frame->width, frame->height) > AV_DEPTH_MAX_SIZE)
        return "is over the limit of " AV_STRINGIFY(AV_DEPTH_MAX_SIZE) " pixels a side";
    if (frame->flags & AV_FRAME_FLAG_INTERLACED)
        return "is interlaced, and so cannot go with a depth,";
    if (lane->kind == AV_MVD_KIND_DEPTH && !av_depth_info_get(frame))
        return "has no depth SEI that can be used";
    return NULL;
}

/* An SEI message gives the orientation once, for the frames that follow. */
static int keep_matrix(FFMvdLane *lane, AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX);

    if (sd)
        return av_buffer_replace(&lane->matrix, sd->buf);
    if (!lane->matrix)
        return 0;
    if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, lane->matrix->size)))
        return AVERROR(ENOMEM);
    memcpy(sd->data, lane->matrix->data, sd->size);
    return 0;
}

static int read_lane(void *opaque, int input, AVFrame **frame)
{
    FFMvdLanes *l   = opaque;
    FFMvdLane *lane = &l->lanes[input];
    int ret         = ff_mvd_decoder_read(lane->decoder, lane->track->layer, frame);
    const char *fault;

    if (ret < 0)
        return ret;
    stamp(l, lane, *frame);
    if ((fault = find_fault(l, lane, *frame))) {
        av_log(l->demux->source.logctx, AV_LOG_ERROR, "Track %d of %s %s at %.2f s\n",
               lane->track->stream->index, l->demux->source.name, fault,
               (double)(*frame)->pts * av_q2d((*frame)->time_base));
        av_frame_free(frame);
        return AVERROR_INVALIDDATA;
    }
    lane->last_pts = (*frame)->pts;
    (*frame)->sample_aspect_ratio =
        av_guess_sample_aspect_ratio(l->demux->format, lane->track->stream, *frame);
    if ((ret = keep_matrix(lane, *frame)) < 0)
        av_frame_free(frame);
    return ret;
}

static int start_pairing(FFMvdLanes *l)
{
    const AVMvdMovie *s        = l->settings;
    const AVPairingSetup setup = {.mode         = s->pair,
                                  .shortest     = s->shortest,
                                  .opaque       = l,
                                  .read         = read_lane,
                                  .logctx       = l->demux->source.logctx,
                                  .ask_time     = s->ask_time,
                                  .ask_index    = s->ask_index,
                                  .ask_shortest = s->ask_shortest};
    AVPairingInput inputs[FF_MVD_MAX_LANES];

    for (int i = 0; i < l->nb_lanes; i++)
        inputs[i] = (AVPairingInput){l->lanes[i].name, AV_PAIRING_CLOCK_SHARED, s->time_base,
                                     rate_of(l, &l->lanes[i])};
    l->pairing = av_frame_pairing_alloc(&setup, inputs, l->nb_lanes);
    return l->pairing ? 0 : AVERROR(ENOMEM);
}

/* av_frame_clone() refuses a frame that has no picture. */
static AVFrame *clone_frame(const AVFrame *frame)
{
    AVFrame *copy = frame->buf[0] ? av_frame_clone(frame) : av_frame_alloc();

    if (copy && !frame->buf[0] && av_frame_copy_props(copy, frame) < 0)
        av_frame_free(&copy);
    return copy;
}

/* Cuts off what the container says not to display. */
static int crop_texture(const FFMvdLanes *l, const FFMvdLane *lane, AVFrame *frame)
{
    const AVCodecParameters *par = lane->track->stream->codecpar;
    const AVPacketSideData *sd   = av_packet_side_data_get(
          par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_FRAME_CROPPING);

    if (!sd || sd->size < 4 * sizeof(uint32_t) || lane->kind != AV_MVD_KIND_TEXTURE ||
        !frame->buf[0])
        return 0;
    frame->crop_top    = AV_RL32(sd->data);
    frame->crop_bottom = AV_RL32(sd->data + 4);
    frame->crop_left   = AV_RL32(sd->data + 8);
    frame->crop_right  = AV_RL32(sd->data + 12);
    if (av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) >= 0)
        return 0;
    av_log(l->demux->source.logctx, AV_LOG_ERROR, "The container crops away all of %s\n",
           lane->name);
    return AVERROR_INVALIDDATA;
}

static int hand_out(const FFMvdLanes *l, FFMvdLane *lane, const AVFrame *decoded,
                    const AVFrame *pace, AVFrame **out)
{
    int ret;

    if (!(*out = clone_frame(decoded)) ||
        (!lane->track->first && !(lane->track->first = clone_frame(decoded))))
        return AVERROR(ENOMEM);
    ret = ff_mvd_enhancer_apply(&lane->enhancer, *out, decoded->time_base);
    if (ret == AVERROR(EINVAL))
        av_log(l->demux->source.logctx, AV_LOG_ERROR,
               "The enhancement of %s was made for other frames; was the base coded again?\n",
               lane->name);
    (*out)->pts      = pace->pts;
    (*out)->duration = pace->duration;
    return ret < 0 ? ret : crop_texture(l, lane, *out);
}

/* After a seek, tracks start at their own keyframes; what is passed over then is no mismatch. */
static int next_wanted_set(FFMvdLanes *l, AVFrame **set)
{
    int64_t before[2], after[2];
    int passed = l->demux->has_sought && l->last_pts == AV_NOPTS_VALUE, ret;

    ff_mvd_lanes_mismatches(l, &before[0], &before[1]);
    for (;; passed = 1) {
        if ((ret = av_frame_pairing_next(l->pairing, set)) < 0)
            return ret;
        if ((l->last_pts = set[0]->pts) >= l->from)
            break;
        av_frame_free(&set[0]);
    }
    ff_mvd_lanes_mismatches(l, &after[0], &after[1]);
    l->repeated -= passed * (after[0] - before[0]);
    l->dropped -= passed * (after[1] - before[1]);
    return 0;
}

int ff_mvd_lanes_read(FFMvdLanes *l, AVMvdViewFrames *views)
{
    AVFrame *set[FF_MVD_MAX_LANES] = {0};
    int ret;

    if (!l->pairing && (ret = start_pairing(l)) < 0)
        return ret;
    if ((ret = next_wanted_set(l, set)) < 0)
        return ret;
    for (int i = 0; i < l->nb_lanes && ret >= 0; i++) {
        FFMvdLane *lane       = &l->lanes[i];
        AVMvdViewFrames *view = &views[lane->view];

        ret = hand_out(l, lane, set[i], set[0],
                       lane->kind == AV_MVD_KIND_DEPTH ? &view->depth : &view->texture);
    }
    av_frame_free(&set[0]);
    return ret;
}

int ff_mvd_lanes_seek(FFMvdLanes *l)
{
    const AVRational time_base = l->settings->time_base;
    int64_t landed;
    int ret = ff_mvd_demux_seek(l->demux, l->from, time_base, &landed);

    if (ret < 0)
        return ret;
    ff_mvd_lanes_mismatches(l, &l->repeated, &l->dropped);
    av_frame_pairing_free(&l->pairing);
    l->last_pts = AV_NOPTS_VALUE;
    for (int i = 0; i < l->nb_decoders; i++)
        ff_mvd_decoder_flush(&l->decoders[i]);
    for (FFMvdLane *lane = l->lanes; lane < l->lanes + l->nb_lanes; lane++) {
        lane->last_pts = AV_NOPTS_VALUE;
        if ((ret = ff_mvd_enhancer_seek(&lane->enhancer, lane->track->stream->index,
                                        av_rescale_q(landed, time_base, AV_TIME_BASE_Q))) < 0)
            return ret;
    }
    return 0;
}

void ff_mvd_lanes_mismatches(const FFMvdLanes *l, int64_t *repeated, int64_t *dropped)
{
    *repeated = l->repeated;
    *dropped  = l->dropped;
    for (int i = 0; l->pairing && i < l->nb_lanes; i++) {
        int64_t again, never;

        av_frame_pairing_mismatches(l->pairing, i, &again, &never);
        *repeated += again;
        *dropped += never;
    }
}
