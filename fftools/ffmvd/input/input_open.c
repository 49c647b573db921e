/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Opening an Input: what kind of file a name is, and what its demuxer must be told.
 */

#include <string.h>
#include <sys/stat.h>

#include "libavfilter/mvd_movie.h"
#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/parseutils.h"
#include "libavutil/pixdesc.h"

#include "../util/errors.h"
#include "../util/input_files.h"

#include "input.h"
#include "recognise.h"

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

int input_check_size(const char *path, int width, int height)
{
    return FFMAX(width, height) <= AV_DEPTH_MAX_SIZE
               ? 0
               : FAIL(AVERROR(EINVAL), "%s is %dx%d, and the limit is %d pixels a side", path,
                      width, height, AV_DEPTH_MAX_SIZE);
}

static int check_sizes(const Input *input)
{
    for (unsigned i = 0; i < input->format->nb_streams; i++) {
        const AVCodecParameters *par = input->format->streams[i]->codecpar;
        const int ret                = input_check_size(input->path, par->width, par->height);

        if (ret < 0)
            return ret;
    }
    return 0;
}

static int study_streams(const Input *input)
{
    int ret = av_mvd_is_seekable(input->format) ? av_mvd_find_layers(input->format) : 0;

    if (ret < 0 || (ret = check_sizes(input)) < 0)
        return ret;
    if ((ret = av_mvd_find_stream_info(input->format)) < 0)
        return FAIL(ret, "Cannot open %s: %s", input->path, RECOGNISE_CAUSE(input->path, ret));
    return check_sizes(input);
}

/* A file's name may have a colon too, but hardly one before two slashes. */
static int is_url(const char *path)
{
    const size_t scheme = strspn(path, "abcdefghijklmnopqrstuvwxyz+");

    return scheme > 1 && av_strstart(path + scheme, "://", NULL);
}

static int is_sequence(const char *path)
{
    struct stat status;

    if (is_url(path))
        return 0;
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
    if (input->sequence && (av_dict_set(options, "video_size", hints->size, 0) < 0 ||
                            av_dict_set(options, "pixel_format", hints->pixel_format, 0) < 0))
        return AVERROR(ENOMEM);
    if (av_dict_set(options, "array", hints->array, 0) < 0 ||
        av_dict_set_int(options, "depth", hints->depth, 0) < 0 ||
        av_dict_set_int(options, "rw_timeout", AV_MVD_MOVIE_TIMEOUT, 0) < 0)
        return AVERROR(ENOMEM);
    return av_dict_set(options, "pattern_type", "none", 0);
}

static char *url_of(const char *path)
{
    if (!strcmp(path, "-"))
        return av_strdup("pipe:0");
    /* The prefix keeps a name with a colon from being taken for a protocol. */
    return av_asprintf("%s%s", is_url(path) ? "" : "file:", path);
}

static int open_format(Input *input, const char *name)
{
    char *url             = url_of(input->path);
    AVDictionary *options = NULL;
    int ret               = AVERROR(ENOMEM);

    if (!url || !(input->format = avformat_alloc_context()) ||
        (ret = set_options(input, &options)) < 0)
        goto end;
    input->format->interrupt_callback.callback = check_interrupt;
    input_files_watch(input->format);
    ret = avformat_open_input(&input->format, url, name ? av_find_input_format(name) : NULL,
                              &options);
    if (ret < 0)
        log_failure("Cannot open %s: %s", input->path, RECOGNISE_CAUSE(input->path, ret));
end:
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

    *input = (Input){.path = path, .hints = hints ? *hints : (InputHints){0}};
    if ((ret = recognise_foreign(path)) < 0)
        return ret;
    input->sequence = is_sequence(path);
    input->raw      = !input->sequence && recognise_raw(path, !!input->hints.size);
    name            = input->raw ? "rawvideo" : input->sequence ? "sequence" : NULL;
    if ((ret = open_format(input, name)) < 0 || (ret = reopen_photo(input)) < 0)
        return ret;
    name = input->format->iformat->name;
    if (av_match_name(name, TEXT_ART))
        return FAIL(AVERROR_INVALIDDATA, "%s is not a picture or a video", path);
    av_mvd_report_read_errors(input->format);
    if ((ret = input_files_add(path)) < 0 || (ret = input_files_add_sequence(input->format)) < 0 ||
        (ret = study_streams(input)) < 0)
        return ret;
    if (demuxer_errors() != errors)
        return FAIL(AVERROR_INVALIDDATA, "%s is truncated or damaged", path);

    input->raw |= sequence_number(input, "raw");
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

int input_is_file(const Input *input)
{
    struct stat status;

    if (input->format &&
        (is_url(input->path) || av_match_name(input->format->iformat->name, "hls,dash")))
        return av_mvd_is_seekable(input->format);
    return strcmp(input->path, "-") != 0 &&
           (stat(input->path, &status) || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode));
}

int input_may_be_coded(const char *path)
{
    return input_is_file(&(Input){.path = path}) && !is_sequence(path) &&
           !av_match_ext(path, "yuv");
}
