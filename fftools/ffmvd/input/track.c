/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "recognise.h"
#include "track.h"

static int open_channel(AVCodecContext **decoder, const AVCodecParameters *parameters, int threads,
                        const char *channel)
{
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    int ret;

    if (!codec)
        return AVERROR_DECODER_NOT_FOUND;
    if (!(*decoder = avcodec_alloc_context3(codec)))
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(*decoder, parameters)) < 0)
        return ret;
    (*decoder)->thread_count = threads;
    /* These check their checksums only when asked, and each has its own flag for failing. */
    if (codec->id == AV_CODEC_ID_HEVC)
        (*decoder)->err_recognition = AV_EF_CRCCHECK | AV_EF_CAREFUL;
    if (codec->id == AV_CODEC_ID_PNG || codec->id == AV_CODEC_ID_APNG)
        (*decoder)->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
    if (channel && codec->id == AV_CODEC_ID_EXR &&
        (ret = av_opt_set((*decoder)->priv_data, "channel", channel, 0)) < 0)
        return ret;
    return avcodec_open2(*decoder, codec, NULL);
}

int open_decoder(AVCodecContext **decoder, const AVCodecParameters *parameters, int threads)
{
    return open_channel(decoder, parameters, threads, NULL);
}

int track_open(Track *track, Input *input, AVStream *stream, int threads)
{
    const char *channel = input->hints.array ? input->hints.array : "auto";
    int ret;

    *track = (Track){.input = input, .stream = stream};
    if ((ret = open_channel(&track->decoder, stream->codecpar, threads,
                            input->hints.depth ? channel : NULL)) < 0)
        return FAIL(ret, "Cannot decode %s: %s", input->path, av_err2str(ret));
    track->decoder->pkt_timebase = stream->time_base;
    return input_want(input, stream);
}

int track_open_layer(Track *track, Input *input, AVStream *stream, int layer, int threads)
{
    int ret;

    *track = (Track){.input  = input,
                     .stream = stream,
                     .layers = &input->streams[stream->index].layers,
                     .layer  = layer};
    if ((ret = multiview_want(track->layers, layer, stream, threads, &track->decoder)) < 0)
        return FAIL(ret, "Cannot decode %s: %s", input->path, av_err2str(ret));
    return input_want(input, stream);
}

void track_close(Track *track)
{
    if (!track->layers)
        avcodec_free_context(&track->decoder);
    av_buffer_unref(&track->matrix);
}

/* A PFM's header ends in a scale. Only its sign means anything to the programs that write depth,
 * but the decoder divides by it. */
static int drop_pfm_scale(AVPacket *pkt)
{
    int at = 0, ret = av_packet_make_writable(pkt);

    for (int word = 0; word < 3; word++) {
        while (at < pkt->size && !av_isspace(pkt->data[at]))
            at++;
        while (at < pkt->size && av_isspace(pkt->data[at]))
            at++;
    }
    at += at < pkt->size && pkt->data[at] == '-';
    for (; ret >= 0 && at + 1 < pkt->size && !av_isspace(pkt->data[at]); at++)
        pkt->data[at] = av_isspace(pkt->data[at + 1]) ? '1' : '0';
    return ret;
}

static int decode(const Track *track, AVFrame *frame)
{
    int ret;

    while ((ret = track->layers
                      ? multiview_receive(track->layers, track->layer, frame)
                      : avcodec_receive_frame(track->decoder, frame)) == AVERROR(EAGAIN)) {
        AVPacket *pkt = NULL;

        ret = input_packet(track->input, track->stream, 1, &pkt);
        if (ret < 0 && ret != AVERROR_EOF)
            return ret;
        ret = pkt && track->decoder->codec_id == AV_CODEC_ID_PFM ? drop_pfm_scale(pkt) : 0;
        if (ret >= 0)
            ret = track->layers ? multiview_send(track->layers, pkt)
                                : avcodec_send_packet(track->decoder, pkt);
        av_packet_free(&pkt);
        if (ret < 0)
            break;
    }
    if (ret >= 0 && (frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT))
        ret = AVERROR_INVALIDDATA;
    if (ret < 0 && ret != AVERROR_EOF)
        log_failure("Cannot decode frame %" PRId64 " of %s: %s", track->nb_frames,
                    track->input->path, RECOGNISE_CAUSE(track->input->path, ret));
    return ret;
}

static int check_shape(Track *track, const AVFrame *frame)
{
    if (!track->nb_frames) {
        track->width        = frame->width;
        track->height       = frame->height;
        track->pixel_format = frame->format;
    }
    if (frame->width == track->width && frame->height == track->height &&
        frame->format == track->pixel_format)
        return input_check_size(track->input->path, frame->width, frame->height);
    return FAIL(AVERROR_INVALIDDATA,
                "%s changes from %dx%d %s to %dx%d %s at frame %" PRId64 "; split it there",
                track->input->path, track->width, track->height,
                av_get_pix_fmt_name(track->pixel_format), frame->width, frame->height,
                av_get_pix_fmt_name(frame->format), track->nb_frames);
}

/* A video's SEI gives its orientation once for the frames that follow; each image has its own. */
static int keep_matrix(Track *track, AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX);

    if (sd)
        return track->input->sequence ? 0 : av_buffer_replace(&track->matrix, sd->buf);
    if (!track->matrix)
        return 0;
    if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, track->matrix->size)))
        return AVERROR(ENOMEM);
    memcpy(sd->data, track->matrix->data, sd->size);
    return 0;
}

/* Cuts off what the container says not to display. */
static int apply_crop(const Track *track, AVFrame *frame)
{
    const AVCodecParameters *p = track->stream->codecpar;
    const AVPacketSideData *sd = av_packet_side_data_get(p->coded_side_data, p->nb_coded_side_data,
                                                         AV_PKT_DATA_FRAME_CROPPING);

    if (!sd || sd->size < 4 * sizeof(uint32_t) || av_depth_info_get(frame))
        return 0;
    frame->crop_top    = AV_RL32(sd->data);
    frame->crop_bottom = AV_RL32(sd->data + 4);
    frame->crop_left   = AV_RL32(sd->data + 8);
    frame->crop_right  = AV_RL32(sd->data + 12);
    return av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) < 0
               ? FAIL(AVERROR_INVALIDDATA, "%s crops away its whole picture", track->input->path)
               : 0;
}

int track_read(Track *track, AVFrame **out)
{
    AVFrame *frame = av_frame_alloc();
    int ret        = frame ? decode(track, frame) : AVERROR(ENOMEM);

    if (ret < 0 || (ret = apply_crop(track, frame)) < 0 || (ret = check_shape(track, frame)) < 0 ||
        (ret = keep_matrix(track, frame)) < 0) {
        av_frame_free(&frame);
        return ret;
    }
    frame->pts       = frame->best_effort_timestamp;
    frame->time_base = track->stream->time_base;
    frame->pict_type = AV_PICTURE_TYPE_NONE; /* else encoders would copy it */
    frame->sample_aspect_ratio =
        av_guess_sample_aspect_ratio(track->input->format, track->stream, frame);
    track->nb_frames++;
    *out = frame;
    return 0;
}

typedef struct Times {
    int64_t **items;
    int *count;
} Times;

static int add_time(const Times *times, int64_t pts)
{
    return av_dynarray2_add((void **)times->items, times->count, sizeof(pts), (const uint8_t *)&pts)
               ? 0
               : AVERROR(ENOMEM);
}

static int note_time(void *times, av_unused int track, AVPacket *pkt)
{
    return pkt->flags & AV_PKT_FLAG_DISCARD ? 0 : add_time(times, pkt->pts);
}

int track_list_times(const Track *track, int64_t **times, int *count)
{
    Times list = {times, count};
    Input again;
    int ret = 0;

    if (track->input->untimed && track->stream->nb_frames > 0) {
        while (ret >= 0 && *count < track->stream->nb_frames)
            ret = add_time(&list, AV_NOPTS_VALUE);
        return ret;
    }
    ret         = input_open(&again, track->input->path, &track->input->hints);
    again.epoch = track->input->epoch;
    if (ret >= 0 && (unsigned)track->stream->index < again.nb_streams &&
        (ret = input_want(&again, again.format->streams[track->stream->index])) >= 0)
        ret = input_read_videos(&again, note_time, &list);
    input_close(&again);
    return ret;
}
