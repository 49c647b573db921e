/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Images or arrays as one video: those of a folder, a glob, a numbered pattern or a list.
 */

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/internal.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"
#include "libavutil/text_file.h"

#include "avformat.h"
#include "demux.h"
#include "internal.h"
#include "sequence.h"

typedef struct SequenceContext {
    const AVClass *class;
    AVRational rate;
    char *array, *video_size, *pixel_format;
    int depth;

    int raw; ///< the files are bare samples
    FFSequence sequence;
    char **paths; ///< of its files, for the caller
    unsigned nb_paths;
    AVFormatContext *file;
    int index;      ///< of the open file, or of the one to open next
    int batched;    ///< a file may hold several frames
    int64_t number; ///< of the next frame
    int64_t period; ///< in the stream's time base
} SequenceContext;

static const char *path_of(const char *url)
{
    av_strstart(url, "file:", &url);
    return url;
}

/* Globs and patterns are image2's, and a list opens files that the user did not name; so those are
 * read only on request. */
static int probe(const AVProbeData *p)
{
    return p->filename && ff_sequence_is_folder(path_of(p->filename)) ? AVPROBE_SCORE_MAX : 0;
}

/* EuRoC's data.csv names files that are in the folder "data". */
static int find_listed(AVFormatContext *s, const char *list, FFSequenceFile *file)
{
    const char *type = strrchr(av_basename(list), '.');
    struct stat status;
    char *other;
    int ret;

    if (!stat(file->path, &status) && S_ISREG(status.st_mode))
        return 0;
    other = av_asprintf("%.*s/%s", type ? (int)(type - list) : 0, list, av_basename(file->path));
    ret   = !other                                                     ? AVERROR(ENOMEM)
            : type && !stat(other, &status) && S_ISREG(status.st_mode) ? 0
                                                                       : AVERROR(ENOENT);
    if (ret >= 0)
        FFSWAP(char *, file->path, other);
    else
        av_log(s, AV_LOG_ERROR, "%s lists %s, which is missing\n", list, file->path);
    av_free(other);
    return ret;
}

static int read_list(AVFormatContext *s)
{
    SequenceContext *c = s->priv_data;
    const char *path   = path_of(s->url);
    char *text;
    int ret = av_text_file_read(s, path, &text);

    if (ret < 0)
        return ret;
    ret = ff_sequence_parse_list(s, &c->sequence, path, text, c->depth > 0);
    av_free(text);
    for (int i = 0; i < c->sequence.count && ret >= 0; i++)
        ret = find_listed(s, path, &c->sequence.files[i]);
    return ret;
}

static int refuse_file(AVFormatContext *s, int ret, const char *cause)
{
    const SequenceContext *c = s->priv_data;

    av_log(s, AV_LOG_ERROR, "Cannot use %s: %s\n", c->sequence.files[c->index].path,
           cause                        ? cause
           : ret == AVERROR_INVALIDDATA ? "it is damaged, or not what its name says"
                                        : av_err2str(ret));
    return ret;
}

static int set_file_options(const SequenceContext *c, AVDictionary **options)
{
    if (c->raw)
        return av_dict_set(options, "video_size", c->video_size, 0) < 0
                   ? AVERROR(ENOMEM)
                   : av_dict_set(options, "pixel_format", c->pixel_format, 0);
    if (av_dict_set(options, "pattern_type", "none", 0) < 0 ||
        av_dict_set(options, "array", c->array, 0) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set_int(options, "depth", c->depth, 0);
}

static int open_as(AVFormatContext *s, const char *path, const char *demuxer)
{
    SequenceContext *c          = s->priv_data;
    const AVInputFormat *format = av_find_input_format(demuxer);
    char *url                   = av_asprintf("file:%s", path);
    AVDictionary *options       = NULL;
    int ret                     = AVERROR(ENOMEM);

    c->file = avformat_alloc_context();
    if (url && c->file && set_file_options(c, &options) >= 0 &&
        ff_copy_whiteblacklists(c->file, s) >= 0) {
        c->file->interrupt_callback = s->interrupt_callback;
        c->file->flags |= AVFMT_FLAG_NOPARSE | AVFMT_FLAG_NOFILLIN;
        ret = format ? avformat_open_input(&c->file, url, format, &options)
                     : AVERROR_DEMUXER_NOT_FOUND;
    }
    av_dict_free(&options);
    av_free(url);
    if (ret < 0)
        avformat_close_input(&c->file);
    return ret;
}

static int open_file(AVFormatContext *s)
{
    SequenceContext *c             = s->priv_data;
    const char *path               = c->sequence.files[c->index].path;
    const enum FFSequenceKind kind = ff_sequence_kind(path, !!c->video_size);
    const int array                = kind == FF_SEQUENCE_RASTER || av_match_ext(path, "npy,npz");
    int ret;

    if (kind == FF_SEQUENCE_UNSIZED)
        return refuse_file(s, AVERROR(EINVAL),
                           "raw frames need their size and pixel format (-video_size and "
                           "-pixel_format, or ffmvd's --depth-size and --depth-pix-fmt)");
    c->raw = kind == FF_SEQUENCE_RAW;
    if ((ret = open_as(s, path, c->raw ? "rawvideo" : array ? "npy" : "image2")) < 0)
        return refuse_file(s, ret, NULL);
    /* The array that the first archive gives is wanted of all. */
    if (!c->array && av_match_ext(path, "npz"))
        return av_opt_get(c->file->priv_data, "array", 0, (uint8_t **)&c->array);
    return 0;
}

static int compare_steps(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

/* The usual step between frames: the mean of the middle half, which leaves out dropped frames. */
static int64_t usual_step(const FFSequence *sequence)
{
    const int count = sequence->count - 1, skipped = count / 4;
    int64_t *steps = av_malloc_array(count, sizeof(*steps)), sum = 0;

    if (!steps)
        return AVERROR(ENOMEM);
    for (int i = 0; i < count; i++)
        steps[i] = sequence->files[i + 1].time - sequence->files[i].time;
    qsort(steps, count, sizeof(*steps), compare_steps);
    for (int i = skipped; i < count - skipped; i++)
        sum += steps[i];
    av_free(steps);
    return sum / (count - 2 * skipped);
}

static int set_timing(SequenceContext *c, AVStream *stream)
{
    const FFSequence *sequence = &c->sequence;
    AVRational rate            = c->rate;

    c->period = 1;
    if (sequence->timed) {
        double measured;

        c->period = sequence->count > 1 ? usual_step(sequence)
                                        : av_rescale_q(1, av_inv_q(rate), AV_TIME_BASE_Q);
        if (c->period < 0)
            return (int)c->period;
        measured = 1e6 / FFMAX(c->period, 1);
        rate     = av_d2q(fabs(round(measured) / measured - 1) < 0.02 ? round(measured) : measured,
                      100000);
        avpriv_set_pts_info(stream, 64, 1, AV_TIME_BASE);
        stream->start_time = sequence->files[0].time;
        stream->duration =
            sequence->files[sequence->count - 1].time - stream->start_time + c->period;
    } else {
        avpriv_set_pts_info(stream, 64, rate.den, rate.num);
        stream->start_time = 0;
        stream->duration   = c->batched ? AV_NOPTS_VALUE : sequence->count;
    }
    stream->nb_frames      = c->batched ? 0 : sequence->count;
    stream->avg_frame_rate = stream->r_frame_rate = rate;
    return 0;
}

static int export_paths(SequenceContext *c)
{
    if (!(c->paths = av_calloc(c->sequence.count, sizeof(*c->paths))))
        return AVERROR(ENOMEM);
    for (c->nb_paths = 0; c->nb_paths < (unsigned)c->sequence.count; c->nb_paths++)
        if (!(c->paths[c->nb_paths] = av_strdup(c->sequence.files[c->nb_paths].path)))
            return AVERROR(ENOMEM);
    return 0;
}

static int read_header(AVFormatContext *s)
{
    SequenceContext *c         = s->priv_data;
    const FFSequence *sequence = &c->sequence;
    AVStream *stream           = avformat_new_stream(s, NULL);
    struct stat status;
    int ret;

    if (!stream)
        return AVERROR(ENOMEM);
    ret = !stat(path_of(s->url), &status) && !S_ISDIR(status.st_mode)
              ? read_list(s)
              : ff_sequence_find(s, &c->sequence, path_of(s->url), !!c->video_size);
    if (ret < 0 || (ret = export_paths(c)) < 0 || (ret = open_file(s)) < 0 ||
        (ret = avcodec_parameters_copy(stream->codecpar, c->file->streams[0]->codecpar)) < 0)
        return ret;
    c->batched = !sequence->timed && c->file->streams[0]->nb_frames > 1;
    if (sequence->nb_gaps)
        av_log(s, AV_LOG_WARNING, "Files are missing: there is a gap between %s and %s%s\n",
               sequence->files[sequence->first_gap - 1].path,
               sequence->files[sequence->first_gap].path,
               sequence->nb_gaps > 1 ? ", and there are later ones" : "");
    return set_timing(c, stream);
}

static int check_raw_size(AVFormatContext *s)
{
    const SequenceContext *c     = s->priv_data;
    const AVCodecParameters *par = c->file->streams[0]->codecpar;
    const int size = av_image_get_buffer_size(par->format, par->width, par->height, 1);

    if (avio_size(c->file->pb) == size)
        return 0;
    av_log(s, AV_LOG_ERROR,
           "%s has %" PRId64 " bytes, but a frame of %dx%d %s has %d; check the size and the pixel "
           "format\n",
           c->sequence.files[c->index].path, avio_size(c->file->pb), par->width, par->height,
           av_get_pix_fmt_name(par->format), size);
    return AVERROR_INVALIDDATA;
}

static int check_file(AVFormatContext *s)
{
    const SequenceContext *c       = s->priv_data;
    const AVStream *own            = c->file->streams[0];
    const AVCodecParameters *first = s->streams[0]->codecpar;

    if (own->codecpar->codec_id != first->codec_id)
        return refuse_file(s, AVERROR_INVALIDDATA, "its format is not that of the first file");
    if (first->codec_id == AV_CODEC_ID_RAWVIDEO &&
        (own->codecpar->width != first->width || own->codecpar->height != first->height ||
         own->codecpar->format != first->format))
        return refuse_file(s, AVERROR_INVALIDDATA,
                           "its size or type differs from that of the first file");
    if (own->nb_frames > 1 && !c->batched)
        return refuse_file(s, AVERROR_INVALIDDATA, "it has several frames where one belongs");
    return c->raw ? check_raw_size(s) : 0;
}

static int read_packet(AVFormatContext *s, AVPacket *pkt)
{
    SequenceContext *c = s->priv_data;
    int ret;

    for (;; c->index++) {
        if (c->index == c->sequence.count)
            return AVERROR_EOF;
        if ((!c->file && (ret = open_file(s)) < 0) || (ret = check_file(s)) < 0)
            return ret;
        if ((ret = av_read_frame(c->file, pkt)) != AVERROR_EOF)
            break;
        if (!c->batched && c->number == c->index)
            return refuse_file(s, AVERROR_INVALIDDATA, "it is empty");
        avformat_close_input(&c->file);
    }
    if (ret < 0)
        return refuse_file(s, ret, NULL);
    pkt->pts = pkt->dts = c->sequence.timed ? c->sequence.files[c->index].time : c->number;
    pkt->duration       = c->period;
    pkt->pos            = -1;
    pkt->flags |= AV_PKT_FLAG_KEY;
    c->number++;
    return 0;
}

static int read_seek(AVFormatContext *s, av_unused int stream, int64_t time, int flags)
{
    SequenceContext *c         = s->priv_data;
    const FFSequence *sequence = &c->sequence;
    int index                  = sequence->timed ? 0 : (int)av_clip64(time, 0, sequence->count - 1);

    if (c->batched)
        return AVERROR(ENOSYS);
    while (sequence->timed && index + 1 < sequence->count &&
           (flags & AVSEEK_FLAG_BACKWARD ? sequence->files[index + 1].time <= time
                                         : sequence->files[index].time < time))
        index++;
    avformat_close_input(&c->file);
    c->number = c->index = index;
    return 0;
}

static int read_close(AVFormatContext *s)
{
    SequenceContext *c = s->priv_data;

    avformat_close_input(&c->file);
    ff_sequence_free(&c->sequence);
    return 0;
}

#define OFFSET(x) offsetof(SequenceContext, x)
#define GIVEN     AV_OPT_FLAG_DECODING_PARAM
#define FOUND     (AV_OPT_FLAG_DECODING_PARAM | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)

/* clang-format off */
static const AVOption options[] = {
    { "framerate", "frames a second, where neither the names nor the list give times", OFFSET(rate), AV_OPT_TYPE_VIDEO_RATE, { .str = "25" }, 0, INT_MAX, .flags = GIVEN },
    { "array", "which array of each .npz to read", OFFSET(array), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = GIVEN },
    { "depth", "where a list has two files on a line, take the depth; 0 takes the picture of an .npz", OFFSET(depth), AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, .flags = GIVEN },
    { "video_size", "of files that are bare samples, one frame each", OFFSET(video_size), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, .flags = GIVEN },
    { "pixel_format", "of those files", OFFSET(pixel_format), AV_OPT_TYPE_STRING, { .str = "yuv420p" }, 0, 0, .flags = GIVEN },
    { "raw", "whether the files are such", OFFSET(raw), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FOUND },
    { "files", "the files, in the order of their frames", OFFSET(paths), AV_OPT_TYPE_STRING | AV_OPT_TYPE_FLAG_ARRAY, { .arr = NULL }, 0, 0, .flags = FOUND },
    { "timed", "whether the names or the list give times", OFFSET(sequence.timed), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, .flags = FOUND },
    { "first_gap", "the frames before the first gap in the numbers; 0 if there is none", OFFSET(sequence.first_gap), AV_OPT_TYPE_INT, { .i64 = 0 }, 0, INT_MAX, .flags = FOUND },
    { "gaps_sum", "a checksum of where the gaps are", OFFSET(sequence.gaps_sum), AV_OPT_TYPE_UINT, { .i64 = 0 }, 0, UINT_MAX, .flags = FOUND },
    { 0 },
};
/* clang-format on */

static const AVClass sequence_class = {
    .class_name = "sequence demuxer",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
};

const FFInputFormat ff_sequence_demuxer = {
    .p.name         = "sequence",
    .p.long_name    = NULL_IF_CONFIG_SMALL("folder, glob or list of images or arrays"),
    .p.flags        = AVFMT_NOFILE | AVFMT_NOBINSEARCH | AVFMT_NOGENSEARCH | AVFMT_NO_BYTE_SEEK,
    .p.priv_class   = &sequence_class,
    .priv_data_size = sizeof(SequenceContext),
    .flags_internal = FF_INFMT_FLAG_INIT_CLEANUP,
    .read_probe     = probe,
    .read_header    = read_header,
    .read_packet    = read_packet,
    .read_seek      = read_seek,
    .read_close     = read_close,
};
