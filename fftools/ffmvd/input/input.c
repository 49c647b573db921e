/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "libavcodec/mvd_layer.h"
#include "libavcodec/mvd_views.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"

#include "../util/errors.h"

#include "input.h"
#include "recognise.h"

static void empty_queue(AVFifo *queue)
{
    for (AVPacket *pkt; queue && av_fifo_read(queue, &pkt, 1) >= 0;)
        av_packet_free(&pkt);
}

void input_discard(const Input *input)
{
    for (unsigned i = 0; i < input->nb_streams; i++)
        empty_queue(input->streams[i].queue);
}

void input_close(Input *input)
{
    input_discard(input);
    for (unsigned i = 0; i < input->nb_streams; i++) {
        av_fifo_freep2(&input->streams[i].queue);
        multiview_close(&input->streams[i].layers);
    }
    av_freep(&input->streams);
    av_mvd_timeline_free(&input->timeline);
    raw_map_close(&input->map);
    avformat_close_input(&input->format);
    input->nb_streams = 0;
}

int input_videos(const Input *input, AVStream **streams, int max)
{
    int count = 0;

    for (unsigned i = 0; i < input->nb_streams && count < max; i++) {
        AVStream *stream = input->format->streams[i];

        if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC) &&
            av_mvd_layer_base(stream->metadata) < 0)
            streams[count++] = stream;
    }
    return count;
}

AVStream *input_enhancement(const Input *input, int track, int rank)
{
    for (unsigned i = 0; i < input->nb_streams; i++)
        if (input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            av_mvd_layer_base(input->format->streams[i]->metadata) == track && !rank--)
            return input->format->streams[i];
    return NULL;
}

static int accompanies_video(const AVStream *stream)
{
    return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO ||
           stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

static int is_in_program(const AVProgram *program, const AVStream *stream)
{
    for (unsigned i = 0; i < program->nb_stream_indexes; i++)
        if (program->stream_index[i] == (unsigned)stream->index)
            return 1;
    return 0;
}

void input_keep_program(const Input *input, const AVStream *stream)
{
    const AVProgram *program = av_find_program_from_stream(input->format, NULL, stream->index);

    for (unsigned i = 0; program && input->format->nb_programs > 1 && i < input->nb_streams; i++) {
        AVStream *other = input->format->streams[i];

        if (!accompanies_video(other) || is_in_program(program, other))
            continue;
        input_ignore(input, other);
        other->codecpar->codec_type = AVMEDIA_TYPE_UNKNOWN;
    }
}

void input_cut(Input *input, int64_t cut, int64_t shift)
{
    AVFormatContext *format = input->format;
    unsigned kept           = 0;

    input->is_cut = 1;
    input->cut    = cut;
    input->shift  = shift;
    for (unsigned i = 0; i < format->nb_chapters; i++) {
        AVChapter *chapter = format->chapters[i];
        const int64_t back = av_rescale_q(shift, AV_TIME_BASE_Q, chapter->time_base);

        chapter->start = av_sat_sub64(chapter->start, back);
        chapter->end   = av_sat_sub64(chapter->end, back);
        if (chapter->end > 0 || !shift) {
            format->chapters[kept++] = chapter;
            continue;
        }
        av_dict_free(&chapter->metadata);
        av_free(chapter);
    }
    format->nb_chapters = kept;
}

/* A subtitle that still shows at the cut is kept. */
static int is_cut_off(const Input *input, const AVPacket *pkt)
{
    const AVStream *stream = input->format->streams[pkt->stream_index];
    const int lasts        = stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;

    return input->is_cut && accompanies_video(stream) && pkt->pts != AV_NOPTS_VALUE &&
           av_compare_ts(av_sat_add64(pkt->pts, lasts ? FFMAX(pkt->duration - 1, 0) : 0),
                         stream->time_base, input->cut, AV_TIME_BASE_Q) < 0;
}

static void move_back(const Input *input, AVPacket *pkt)
{
    const int64_t shift = av_rescale_q(input->shift, AV_TIME_BASE_Q, pkt->time_base);
    int64_t early;

    if (!input->is_cut || pkt->pts == AV_NOPTS_VALUE ||
        !accompanies_video(input->format->streams[pkt->stream_index]))
        return;
    early =
        FFMAX(av_sat_sub64(av_rescale_q(input->cut, AV_TIME_BASE_Q, pkt->time_base), pkt->pts), 0);
    pkt->duration = FFMAX(pkt->duration - early, 0);
    pkt->dts = pkt->pts = av_sat_sub64(pkt->pts + early, shift);
}

int input_want(Input *input, AVStream *stream)
{
    AVFifo **queue = &input->streams[stream->index].queue;

    input->streams[stream->index].on_trial = 0;
    stream->discard                        = AVDISCARD_DEFAULT;
    if (!*queue)
        *queue = av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW);
    return *queue ? 0 : AVERROR(ENOMEM);
}

int input_want_audio(Input *input)
{
    int ret = 0;

    for (unsigned i = 0; i < input->nb_streams && ret >= 0; i++)
        if (accompanies_video(input->format->streams[i]))
            ret = input_want(input, input->format->streams[i]);
    return ret;
}

void input_ignore(const Input *input, AVStream *stream)
{
    stream->discard = AVDISCARD_ALL;
    empty_queue(input->streams[stream->index].queue);
    av_fifo_freep2(&input->streams[stream->index].queue);
}

static void count_packet(InputStream *totals, const AVStream *stream, const AVPacket *pkt)
{
    int bytes[AV_VIEW_STACK_MAX] = {0};

    totals->packets++;
    totals->bytes += pkt->size;
    totals->end = FFMAX(totals->end, av_sat_add64(pkt->pts, pkt->duration));
    av_mvd_packet_layers(stream->codecpar, pkt, bytes);
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        totals->layer_bytes[i] += bytes[i];
}

static int read_packet(Input *input, AVPacket *pkt)
{
    const int errors = demuxer_errors();
    const int ret    = input->map.is_open ? raw_map_read(&input->map, pkt)
                                          : av_mvd_read_packet(input->format, pkt);
    const AVStream *stream;

    if (interrupted())
        return AVERROR_EXIT;
    if (demuxer_errors() != errors || ret == AVERROR_INVALIDDATA ||
        (ret >= 0 && pkt->flags & AV_PKT_FLAG_CORRUPT && !input->timeline))
        return FAIL(AVERROR_INVALIDDATA, "%s is truncated or damaged", input->path);
    if (ret < 0)
        return ret == AVERROR_EOF ? ret
                                  : FAIL(ret, "Cannot read %s: %s", input->path,
                                         RECOGNISE_CAUSE(input->path, ret));
    stream         = input->format->streams[pkt->stream_index];
    pkt->time_base = stream->time_base;
    if (input->timeline)
        av_mvd_timeline_mend(input->timeline, stream, pkt);
    if (input->stamped)
        pkt->dts = pkt->pts -= input->epoch;
    if ((unsigned)pkt->stream_index < input->nb_streams && stream->discard != AVDISCARD_ALL)
        count_packet(&input->streams[pkt->stream_index], stream, pkt);
    return 0;
}

/* Returns 1 if the packet's stream has a queue; the packet is then left empty. */
static int keep_packet(const Input *input, AVPacket *pkt)
{
    AVFifo *queue = (unsigned)pkt->stream_index < input->nb_streams
                        ? input->streams[pkt->stream_index].queue
                        : NULL;
    AVPacket *kept;

    if (!queue)
        return 0;
    if (is_cut_off(input, pkt)) {
        av_packet_unref(pkt);
        return 1;
    }
    if (!(kept = av_packet_alloc()))
        return AVERROR(ENOMEM);
    av_packet_move_ref(kept, pkt);
    if (av_fifo_write(queue, &kept, 1) >= 0)
        return 1;
    av_packet_free(&kept);
    return FAIL(AVERROR(ENOSPC), "The tracks of %s are too far apart in the file; remux it",
                input->path);
}

static int queue_packet(Input *input)
{
    AVPacket *pkt = av_packet_alloc();
    int ret       = pkt ? read_packet(input, pkt) : AVERROR(ENOMEM);

    if (ret >= 0)
        ret = keep_packet(input, pkt);
    av_packet_free(&pkt);
    return FFMIN(ret, 0);
}

void input_map_raw(Input *input)
{
    const AVCodecParameters *p = input->nb_streams ? input->format->streams[0]->codecpar : NULL;

    if (p && input->raw && !input->sequence && input_is_file(input))
        raw_map_open(&input->map, input->path,
                     av_image_get_buffer_size(p->format, p->width, p->height, 1));
}

int input_lend(Input *input)
{
    const int ret = input_want_audio(input);

    if (!(input->timeline = av_mvd_timeline_alloc(input->format)))
        return AVERROR(ENOMEM);
    for (unsigned i = 0; i < input->nb_streams; i++) {
        input->streams[i].on_trial = !!input->streams[i].queue;
        /* The reader opens the file again for an enhancement. Here, it only counts in the totals.
         */
        if (av_mvd_layer_base(input->format->streams[i]->metadata) >= 0)
            input->format->streams[i]->discard = AVDISCARD_DEFAULT;
    }
    return ret;
}

int input_lend_packet(Input *input, AVPacket *pkt)
{
    int ret;

    while ((ret = read_packet(input, pkt)) >= 0 && (ret = keep_packet(input, pkt)) > 0)
        ;
    return ret;
}

void input_end_trial(Input *input)
{
    for (unsigned i = 0; i < input->nb_streams; i++) {
        if (!input->streams[i].on_trial)
            continue;
        input_ignore(input, input->format->streams[i]);
        input->streams[i] = (InputStream){0};
    }
}

static int read_ahead(Input *input)
{
    input_end_trial(input);
    return queue_packet(input);
}

int input_count_layers(Input *input, const AVStream *stream)
{
    AVPacket *pkt;
    int ret;

    if (stream->codecpar->codec_id != AV_CODEC_ID_HEVC)
        return 1;
    for (unsigned i = 0; i < input->nb_streams; i++) {
        if (input->streams[i].queue)
            continue;
        if ((ret = input_want(input, input->format->streams[i])) < 0)
            return ret;
        input->streams[i].on_trial = 1;
    }
    while (av_fifo_peek(input->streams[stream->index].queue, &pkt, 1, 0) < 0)
        if ((ret = queue_packet(input)) < 0)
            return ret == AVERROR_EOF ? 1 : ret;
    ret = av_mvd_packet_layers(stream->codecpar, pkt, NULL);
    return FFMAX(ret, 1);
}

int input_packet(Input *input, const AVStream *stream, int read, AVPacket **pkt)
{
    for (;;) {
        int ret;

        while (av_fifo_read(input->streams[stream->index].queue, pkt, 1) >= 0) {
            if (!is_cut_off(input, *pkt)) {
                move_back(input, *pkt);
                return 0;
            }
            av_packet_free(pkt);
        }
        if ((ret = read ? read_ahead(input) : AVERROR(EAGAIN)) < 0)
            return ret;
    }
}

int input_read_videos(Input *input, int (*take)(void *opaque, int track, AVPacket *pkt),
                      void *opaque)
{
    int ret;

    for (int status = 0; status >= 0;) {
        if ((status = read_ahead(input)) < 0 && status != AVERROR_EOF)
            return status;
        if (!take)
            input_discard(input);
        for (unsigned i = 0; take && i < input->nb_streams; i++) {
            AVPacket *pkt;

            while (input->streams[i].queue &&
                   input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
                   av_fifo_read(input->streams[i].queue, &pkt, 1) >= 0) {
                ret = take(opaque, (int)i, pkt);
                av_packet_free(&pkt);
                if (ret < 0)
                    return ret;
            }
        }
    }
    return 0;
}

int input_seek(Input *input, const AVStream *stream, int64_t pts)
{
    const int ret = stream ? avformat_seek_file(input->format, stream->index, INT64_MIN,
                                                pts + input->epoch, pts + input->epoch, 0)
                           : av_seek_frame(input->format, -1, 0, AVSEEK_FLAG_BYTE);

    if (ret < 0)
        return ret;
    input_discard(input);
    input->map.next = FFMAX(pts, 0);
    if (input->timeline)
        av_mvd_timeline_reset(input->timeline);
    return 0;
}

/* Drops the stream's packets up to its next keyframe, and finds the time of that. */
static int find_keyframe(Input *input, const AVStream *stream, int64_t *pts)
{
    AVFifo *queue = input->streams[stream->index].queue;

    for (*pts = INT64_MAX;;) {
        AVPacket *pkt;
        int ret;

        while (av_fifo_peek(queue, &pkt, 1, 0) < 0)
            if ((ret = read_ahead(input)) < 0)
                return ret == AVERROR_EOF ? 0 : ret;
        if (pkt->flags & AV_PKT_FLAG_KEY) {
            *pts = pkt->pts;
            return 0;
        }
        av_fifo_drain2(queue, 1);
        av_packet_free(&pkt);
    }
}

int input_seek_keyframe(Input *input, const AVStream *stream, int64_t pts)
{
    const int64_t second = FFMAX(av_rescale_q(1, (AVRational){1, 1}, stream->time_base), 1);
    const int64_t start =
        stream->start_time == AV_NOPTS_VALUE ? 0 : stream->start_time - input->epoch;

    for (int64_t back = 0;; back = FFMAX(av_sat_add64(back, back), second)) {
        const int64_t time = av_sat_sub64(pts, back);
        int64_t found;
        int ret = input_seek(input, stream, time);

        /* A playlist refuses a time before its start. */
        if (ret < 0 && time < start)
            ret = input_seek(input, stream, start);
        if (ret < 0)
            return back ? FAIL(ret, "Cannot seek in %s: %s", input->path, av_err2str(ret))
                        : AVERROR(ESPIPE);
        if (input->untimed)
            return 0;
        /* The first keyframe is decoded some time before it is shown. */
        if ((ret = find_keyframe(input, stream, &found)) < 0 || found <= pts ||
            time <= av_sat_sub64(start, 2 * second))
            return ret;
    }
}
