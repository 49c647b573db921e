/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavcodec/mvd_layer.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/view_groups.h"

#include "../util/errors.h"

#include "../av/container.h"
#include "extras.h"
#include "output.h"
#include "../av/parameter_sets.h"

#define HVC1 MKTAG('h', 'v', 'c', '1')

static int write_error(const Output *out, int ret)
{
    return FAIL(ret, "Cannot write %s: %s", out->staging.path, av_err2str(ret));
}

static int mux(void *opaque, int index, AVPacket *pkt)
{
    const Output *out          = opaque;
    const AVRational time_base = out->format->streams[index]->time_base;
    int ret;

    av_packet_rescale_ts(pkt, pkt->time_base, time_base);
    pkt->time_base    = time_base;
    pkt->stream_index = index;
    ret               = av_interleaved_write_frame(out->format, pkt);
    return ret < 0 ? write_error(out, ret) : 0;
}

static int is_cut_short(const Options *o)
{
    return o->source.shortest || isfinite(o->source.frames);
}

int output_open(Output *out, const char *path, const char *pipe_format, const Options *o)
{
    const char *name             = av_basename(path);
    const AVOutputFormat *format = strcmp(path, "-") != 0
                                       ? av_guess_format(NULL, name, NULL)
                                       : av_guess_format(pipe_format, NULL, NULL);
    const int images             = format && !strcmp(format->name, "image2");
    int ret;

    *out = (Output){.sequence =
                        format && format->flags & AVFMT_NOFILE && av_filename_number_test(name),
                    .cut_short   = is_cut_short(o),
                    .marks_depth = o->coding.auxiliary_depth,
                    .video_start = INT64_MAX,
                    .video_end   = INT64_MIN};
    if ((ret = atomic_file_open(&out->staging, path, out->sequence, o)) < 0)
        return ret;
    if (!format && !out->staging.folder)
        format = av_guess_format(pipe_format, NULL, NULL);
    if (!format || format->video_codec == AV_CODEC_ID_NONE)
        return FAIL(ERROR_USAGE, "The name %s gives no video format; end it in .mkv, for one",
                    path);
    /* A farm's chunks are NUT. */
    if (out->marks_depth && !container_is_mp4(format) && strcmp(format->name, "nut") != 0)
        return FAIL(ERROR_USAGE, "--auxiliary-depth is for .mp4 and .mov files, not %s", path);
    if ((ret = avformat_alloc_output_context2(&out->format, format, NULL, out->staging.url)) < 0)
        return ret;
    /* No random identifiers, so that the same command gives the same bytes. */
    out->format->flags |= AVFMT_FLAG_BITEXACT;
    /* Depth arrives a GOP late when its restoration is being chosen. */
    out->format->max_interleave_delta  = 60LL * AV_TIME_BASE;
    out->format->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL; /* Y4M above 8 bits */
    /* Either way, the index comes first, so that the file can be played while it arrives. */
    if (container_is_mp4(format))
        return av_opt_set(out->format->priv_data, "movflags",
                          out->staging.folder ? "+faststart" : "+frag_keyframe+delay_moov", 0);
    return images && !out->sequence ? av_opt_set_int(out->format->priv_data, "update", 1, 0) : 0;
}

int output_accompany(Output *out, Input *input)
{
    const int ret = side_tracks_open(&out->side, input, mux, out);

    out->companion = input;
    return ret < 0 ? ret : av_dict_copy(&out->format->metadata, input->format->metadata, 0);
}

/* Matroska gives the display size of one eye, which its muxer finds by halving the frame's. */
static void unsqueeze(AVStream *stream, AVRational squeeze)
{
    const AVRational pixel = stream->sample_aspect_ratio;

    stream->sample_aspect_ratio = stream->codecpar->sample_aspect_ratio =
        av_mul_q(pixel.num ? pixel : (AVRational){1, 1}, squeeze);
}

int output_add_video(Output *out, const AVCodecParameters *parameters, AVRational time_base,
                     AVRational rate, const char *title)
{
    /* Y4M has no timestamps, and takes its frame rate from the time base. */
    const int by_rate = !strcmp(out->format->oformat->name, "yuv4mpegpipe");
    AVStream *stream;
    int ret = container_add_stream(out->format, parameters, by_rate ? av_inv_q(rate) : time_base,
                                   &stream);

    if (ret < 0)
        return ret;
    if (out->eye_squeeze.num && container_is_matroska(out->format->oformat))
        unsqueeze(stream, out->eye_squeeze);
    /* Apple's players take no other tag, but this one promises that the header has every set. */
    if (parameters->codec_id == AV_CODEC_ID_HEVC && container_is_mp4(out->format->oformat) &&
        !out->sets_change)
        stream->codecpar->codec_tag = HVC1;
    stream->avg_frame_rate = rate;
    stream->disposition    = out->nb_videos++ ? 0 : AV_DISPOSITION_DEFAULT;
    return av_dict_set(&stream->metadata, "title", title, 0);
}

int output_add_track(Output *out, const AVCodecParameters *parameters, AVRational time_base,
                     AVRational rate, int track, int enhancement)
{
    int views[AV_VIEW_STACK_MAX] = {track / 2};
    const int layers = out->inter_views ? av_view_group(out->inter_views, track / 2, views) : 1;
    AVDictionary **tags;
    char text[64];
    int ret;

    av_strlcpy(text, track_kind(track) == TRACK_DEPTH ? "depth" : "texture", sizeof(text));
    for (int i = 0; i < layers; i++)
        av_strlcatf(text, sizeof(text), "%s %d", i ? "," : "", views[i]);
    av_strlcat(text, enhancement ? " enhancement" : "", sizeof(text));
    if ((ret = output_add_video(out, parameters, time_base, rate, text)) < 0)
        return ret;
    tags = &out->format->streams[out->nb_videos - 1]->metadata;
    if (enhancement) {
        snprintf(text, sizeof(text), AV_MVD_LAYER_HANDLER "%d", track);
        return av_dict_set(tags, "handler_name", text, 0);
    }
    return out->marks_depth && track_kind(track) == TRACK_DEPTH
               ? av_dict_set(tags, "depth.values", "inverse", 0)
               : 0;
}

/* Where the video will end is known only once it has, and these muxers can wait for that. */
static int chapters_wait(const Output *out)
{
    const AVOutputFormat *format = out->format->oformat;

    return out->cut_short && out->staging.folder &&
           (container_is_mp4(format) || container_is_matroska(format));
}

static int add_companions(Output *out)
{
    int ret;

    if (!out->companion)
        return 0;
    if ((ret = side_tracks_add(&out->side, out->format)) < 0 ||
        (ret = extras_add_attachments(out->format, out->companion)) < 0)
        return ret;
    return chapters_wait(out) ? 0 : extras_add_chapters(out->format, out->companion, INT64_MAX);
}

int output_start(Output *out)
{
    int ret = add_companions(out);

    if (ret < 0)
        return ret;
    if (!(out->format->oformat->flags & AVFMT_NOFILE))
        ret = avio_open(&out->format->pb, out->staging.url, AVIO_FLAG_WRITE);
    if (ret < 0 || (ret = avformat_write_header(out->format, NULL)) < 0 ||
        (ret = extras_write_covers(out->format)) < 0)
        return write_error(out, ret);
    out->started = 1;
    for (int i = 0; i < out->nb_early; i++)
        if ((ret = output_write(out, out->early[i]->stream_index, out->early[i])) < 0)
            return ret;
    return 0;
}

/* An encoder with no delay has packets before the next one is open. */
static int keep_early(Output *out, int track, AVPacket *pkt)
{
    AVPacket *kept = av_packet_clone(pkt);

    av_packet_unref(pkt);
    if (!kept || av_dynarray_add_nofree(&out->early, &out->nb_early, kept) < 0) {
        av_packet_free(&kept);
        return AVERROR(ENOMEM);
    }
    kept->stream_index = track;
    return 0;
}

static int place_sets(const Output *out, int track, AVPacket *pkt)
{
    const AVCodecParameters *header = out->format->streams[track]->codecpar;

    if (header->codec_tag == HVC1)
        return parameter_sets_strip(header, pkt);
    if (out->format->oformat->flags & AVFMT_GLOBALHEADER ||
        !av_match_name(avcodec_get_name(header->codec_id), "h264,hevc,mpeg4"))
        return 0;
    return parameter_sets_prepend(header, pkt);
}

int output_write(Output *out, int track, AVPacket *pkt)
{
    int ret;

    if (!out->started)
        return keep_early(out, track, pkt);
    out->video_start =
        FFMIN(out->video_start, av_rescale_q(pkt->pts, pkt->time_base, AV_TIME_BASE_Q));
    out->video_end = FFMAX(out->video_end,
                           av_rescale_q(pkt->pts + pkt->duration, pkt->time_base, AV_TIME_BASE_Q));
    if ((ret = place_sets(out, track, pkt)) < 0 || (ret = mux(out, track, pkt)) < 0)
        return ret;
    if (out->reads_audio)
        return side_tracks_read(&out->side, out->video_end);
    if (!out->reader_collects && (ret = side_tracks_collect(&out->side)) < 0)
        return ret;
    return side_tracks_write(&out->side, out->video_end);
}

int output_finish(Output *out)
{
    int ret = side_tracks_finish(&out->side, out->cut_short ? out->video_end : INT64_MAX);

    if (ret < 0)
        return ret;
    if (out->companion && chapters_wait(out) &&
        (ret = extras_add_chapters(out->format, out->companion, out->video_end)) < 0)
        return ret;
    if ((ret = av_write_trailer(out->format)) < 0)
        return write_error(out, ret);
    if (out->format->pb)
        out->size = FFMAX(avio_size(out->format->pb), avio_tell(out->format->pb));
    return (ret = avio_closep(&out->format->pb)) < 0 ? write_error(out, ret) : 0;
}

int output_packet_overhead(const char *path)
{
    return av_match_ext(path, "mp4,mov") ? 14 : 7;
}

typedef struct ByteCount {
    int64_t bytes;
    int overhead;
} ByteCount;

static int count_packet(void *opaque, av_unused int track, AVPacket *pkt)
{
    ByteCount *count = opaque;

    count->bytes += pkt->size + count->overhead;
    return 0;
}

int output_weigh_companion(const char *path, Input *input, const Options *o, double seconds,
                           int64_t *bytes)
{
    const int64_t start    = input->format->start_time;
    const int64_t end      = (start == AV_NOPTS_VALUE ? 0 : start) + llrint(seconds * AV_TIME_BASE);
    ByteCount count        = {.overhead = output_packet_overhead(path)};
    AVFormatContext *muxer = NULL;
    SideTracks side        = {0};
    int ret                = avformat_alloc_output_context2(&muxer, NULL, NULL, path);

    if (ret < 0)
        return ret;
    muxer->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
    if ((ret = side_tracks_open(&side, input, count_packet, &count)) < 0 ||
        (ret = side_tracks_add(&side, muxer)) < 0 ||
        (ret = extras_add_attachments(muxer, input)) < 0 ||
        (ret = side_tracks_finish(&side, is_cut_short(o) ? end : INT64_MAX)) < 0)
        goto end;
    *bytes = count.bytes;
    for (unsigned i = 0; i < muxer->nb_streams; i++)
        *bytes +=
            muxer->streams[i]->codecpar->extradata_size + muxer->streams[i]->attached_pic.size;
end:
    side_tracks_close(&side);
    avformat_free_context(muxer);
    return ret;
}

double output_seconds(const Output *out)
{
    return out->video_end > out->video_start
               ? (double)(out->video_end - out->video_start) / AV_TIME_BASE
               : 1e-6;
}

void output_close(Output *out)
{
    if (out->format)
        avio_closep(&out->format->pb);
    avformat_free_context(out->format);
    out->format = NULL;
    while (out->nb_early)
        av_packet_free(&out->early[--out->nb_early]);
    av_freep(&out->early);
    side_tracks_close(&out->side);
    atomic_file_close(&out->staging);
}
