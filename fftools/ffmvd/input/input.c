/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "libavcodec/mvd_layer.h"
#include "libavformat/mvd_layers.h"
#include "libavcodec/mvd_views.h"
#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/parseutils.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"

#include "input.h"

#define LIST_TYPES "txt,csv,tsv,lst,list"
#define TEXT_ART   "tty,bin,xbin,adf,idf" /* demuxers that draw any text or bytes as characters */

static int check_interrupt(av_unused void *opaque)
{
    return interrupted();
}

static int describe_raw(const char *path, const InputHints *source, AVDictionary **options)
{
    const char *name = source && source->pixel_format ? source->pixel_format : "yuv420p";
    struct stat status;
    int width, height, size;

    if (!source || !source->size)
        return FAIL(ERROR_USAGE, "%s is raw video; give its size with --size WxH", path);
    if (av_parse_video_size(&width, &height, source->size) < 0)
        return FAIL(ERROR_USAGE, "--size takes WxH, not '%s'", source->size);
    if ((size = av_image_get_buffer_size(av_get_pix_fmt(name), width, height, 1)) <= 0)
        return FAIL(ERROR_USAGE, "There are no %s frames of %s", name, source->size);
    if (!stat(path, &status) && S_ISREG(status.st_mode) && status.st_size % size)
        return FAIL(AVERROR_INVALIDDATA,
                    "%s holds %.2f frames of %s %s; check --size and --pix-fmt", path,
                    (double)status.st_size / size, source->size, name);
    if (av_dict_set(options, "video_size", source->size, 0) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set(options, "pixel_format", name, 0);
}

static int check_size(const char *path, int width, int height)
{
    return FFMAX(width, height) <= AV_DEPTH_MAX_SIZE
               ? 0
               : FAIL(AVERROR(EINVAL), "%s is %dx%d, and the limit is %d pixels a side", path,
                      width, height, AV_DEPTH_MAX_SIZE);
}

static int study_streams(const Input *input)
{
    int ret = input_is_file(input) ? av_mvd_find_layers(input->format) : 0;

    for (unsigned i = 0; i < input->format->nb_streams && ret >= 0; i++) {
        AVStream *stream = input->format->streams[i];

        ret = check_size(input->path, stream->codecpar->width, stream->codecpar->height);
        /* FFmpeg warns of a font whose type it does not know. */
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_ATTACHMENT && !stream->codecpar->codec_id)
            stream->codecpar->codec_id = AV_CODEC_ID_BIN_DATA;
        /* An enhancement's first packet may be far off or damaged, and we need nothing from it. */
        if (av_mvd_layer_base(stream->metadata) >= 0) {
            stream->codecpar->format = AV_PIX_FMT_YUV420P;
        }
    }
    if (ret >= 0 && (ret = avformat_find_stream_info(input->format, NULL)) < 0)
        log_failure("Cannot open %s: %s", input->path, av_err2str(ret));
    if (ret >= 0 && !input_is_file(input))
        ret = av_mvd_find_layers(input->format);
    for (unsigned i = 0; i < input->format->nb_streams && ret >= 0; i++)
        ret = check_size(input->path, input->format->streams[i]->codecpar->width,
                         input->format->streams[i]->codecpar->height);
    return ret;
}

static int is_sequence(const char *path)
{
    struct stat status;

    if (stat(path, &status))
        return strpbrk(path, "*?[") || av_filename_number_test(path);
    return S_ISDIR(status.st_mode) || av_match_ext(path, LIST_TYPES);
}

static int set_options(const Input *input, AVDictionary **options)
{
    const InputHints *hints = &input->hints;

    if (hints->array && !input->sequence && !av_match_ext(input->path, "npz,exr"))
        return FAIL(ERROR_USAGE, "--depth-array is for .npz and .exr files, not %s", input->path);
    if (input->raw)
        return describe_raw(input->path, hints, options);
    if (av_dict_set(options, "array", hints->array, 0) < 0 ||
        av_dict_set_int(options, "depth", hints->depth, 0) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set(options, "pattern_type", "none", 0);
}

static int open_format(Input *input, const char *name)
{
    /* The prefix keeps a name with a colon from being taken for a protocol. */
    char *url =
        strcmp(input->path, "-") != 0 ? av_asprintf("file:%s", input->path) : av_strdup("pipe:0");
    AVDictionary *options = NULL;
    int ret;

    input->format = avformat_alloc_context();
    ret           = url && input->format ? set_options(input, &options) : AVERROR(ENOMEM);
    if (ret >= 0) {
        input->format->interrupt_callback.callback = check_interrupt;
        ret = avformat_open_input(&input->format, url, name ? av_find_input_format(name) : NULL,
                                  &options);
        if (ret < 0)
            log_failure("Cannot open %s: %s", input->path, av_err2str(ret));
    }
    av_dict_free(&options);
    av_free(url);
    return ret;
}

/* The mov demuxer, which claims HEIF photos, gives their tiles and thumbnails as streams. */
static int reopen_photo(Input *input)
{
    const AVDictionaryEntry *brand = av_dict_get(input->format->metadata, "major_brand", NULL, 0);

    if (!brand || !av_match_name(brand->value, "heic,heix,mif1,avif") ||
        !av_match_name("mov", input->format->iformat->name) || !input_is_file(input))
        return 0;
    avformat_close_input(&input->format);
    return open_format(input, "heif");
}

static int sequence_number(const Input *input, const char *name)
{
    int64_t value = 0;

    if (input->sequence)
        av_opt_get_int(input->format->priv_data, name, 0, &value);
    return (int)(value & INT_MAX);
}

int input_open(Input *input, const char *path, const InputHints *hints)
{
    const int errors = demuxer_errors();
    const char *name;
    int ret;

    *input = (Input){
        .path = path, .hints = hints ? *hints : (InputHints){0}, .raw = av_match_ext(path, "yuv")};
    input->sequence = !input->raw && is_sequence(path);
    name            = input->raw ? "rawvideo" : input->sequence ? "sequence" : NULL;
    if ((ret = open_format(input, name)) < 0 || (ret = reopen_photo(input)) < 0)
        return ret;
    name = input->format->iformat->name;
    if (av_match_name(name, TEXT_ART))
        return FAIL(AVERROR_INVALIDDATA, "%s is not a picture or a video", path);
    if ((ret = study_streams(input)) < 0)
        return ret;
    if (demuxer_errors() != errors)
        return FAIL(AVERROR_INVALIDDATA, "%s is truncated or damaged", path);

    input->stamped   = sequence_number(input, "timed");
    input->first_gap = sequence_number(input, "first_gap");
    input->gaps_sum  = sequence_number(input, "gaps_sum");
    input->untimed   = input->sequence
                           ? !input->stamped
                           : av_match_name(name, "rawvideo,npy,heif,jpeg_photo,image2,image2pipe") ||
                               strstr(name, "_pipe");
    for (unsigned i = 0; i < input->format->nb_streams; i++)
        input->format->streams[i]->discard = AVDISCARD_ALL;
    if (!(input->streams = av_calloc(input->format->nb_streams, sizeof(*input->streams))))
        return AVERROR(ENOMEM);
    input->nb_streams = input->format->nb_streams;
    return 0;
}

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

AVStream *input_enhancement(const Input *input, int track)
{
    for (unsigned i = 0; i < input->nb_streams; i++)
        if (input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
            av_mvd_layer_base(input->format->streams[i]->metadata) == track)
            return input->format->streams[i];
    return NULL;
}

int input_is_file(const Input *input)
{
    struct stat status;

    return strcmp(input->path, "-") != 0 &&
           (stat(input->path, &status) || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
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
        if (input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO ||
            input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE)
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

static int queue_packet(Input *input)
{
    const int errors = demuxer_errors();
    AVPacket *pkt    = av_packet_alloc();
    int ret          = pkt ? av_read_frame(input->format, pkt) : AVERROR(ENOMEM);

    if (interrupted())
        ret = AVERROR_EXIT;
    else if (demuxer_errors() != errors || (ret >= 0 && pkt->flags & AV_PKT_FLAG_CORRUPT))
        ret = FAIL(AVERROR_INVALIDDATA, "%s is truncated or damaged", input->path);
    else if (ret < 0 && ret != AVERROR_EOF)
        log_failure("Cannot read %s: %s", input->path, av_err2str(ret));
    if (ret >= 0 && (unsigned)pkt->stream_index < input->nb_streams &&
        input->streams[pkt->stream_index].queue) {
        InputStream *stream = &input->streams[pkt->stream_index];

        pkt->time_base = input->format->streams[pkt->stream_index]->time_base;
        if (input->stamped)
            pkt->dts = pkt->pts -= input->epoch;
        count_packet(stream, input->format->streams[pkt->stream_index], pkt);
        if ((ret = av_fifo_write(stream->queue, &pkt, 1)) >= 0)
            return 0;
        log_failure("The tracks of %s are too far apart in the file; remux it", input->path);
    }
    av_packet_free(&pkt);
    return ret;
}

static int read_ahead(Input *input)
{
    for (unsigned i = 0; i < input->nb_streams; i++) {
        if (!input->streams[i].on_trial)
            continue;
        input_ignore(input, input->format->streams[i]);
        input->streams[i] = (InputStream){0};
    }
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
    while (av_fifo_read(input->streams[stream->index].queue, pkt, 1) < 0) {
        const int ret = read ? read_ahead(input) : AVERROR(EAGAIN);

        if (ret < 0)
            return ret;
    }
    return 0;
}

int input_read_videos(Input *input, int (*take)(void *opaque, int track, AVPacket *pkt),
                      void *opaque)
{
    int ret = 0;

    for (int status = 0; status >= 0 && ret >= 0;) {
        if ((status = read_ahead(input)) < 0 && status != AVERROR_EOF)
            return status;
        if (!take)
            input_discard(input);
        for (unsigned i = 0; take && i < input->nb_streams; i++) {
            AVPacket *pkt;

            while (ret >= 0 && input->streams[i].queue &&
                   input->format->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
                   av_fifo_read(input->streams[i].queue, &pkt, 1) >= 0) {
                ret = take(opaque, (int)i, pkt);
                av_packet_free(&pkt);
            }
        }
    }
    return ret;
}

int input_seek(const Input *input, const AVStream *stream, int64_t pts)
{
    const int ret = avformat_seek_file(input->format, stream->index, INT64_MIN, pts + input->epoch,
                                       pts + input->epoch, 0);

    if (ret >= 0)
        input_discard(input);
    return ret;
}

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
                    track->input->path, av_err2str(ret));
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
        return check_size(track->input->path, frame->width, frame->height);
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
