/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "config.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/error.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "npz.h"

#if CONFIG_LIBZIP

#include <zip.h>

#define MAX_NAME 256

struct FFNpz {
    AVIOContext *pb;
    zip_error_t error;
    zip_t *archive;
    zip_file_t *file;
};

static zip_int64_t serve(void *opaque, void *data, zip_uint64_t size, zip_source_cmd_t command)
{
    FFNpz *s         = opaque;
    zip_stat_t *stat = data;
    int64_t ret;

    switch (command) {
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_SEEKABLE;
    case ZIP_SOURCE_OPEN:
        return avio_seek(s->pb, 0, SEEK_SET) < 0 ? -1 : 0;
    case ZIP_SOURCE_READ:
        ret = avio_read(s->pb, data, (int)FFMIN(size, INT_MAX));
        return ret == AVERROR_EOF ? 0 : FFMAX(ret, -1);
    case ZIP_SOURCE_SEEK:
        ret = zip_source_seek_compute_offset(avio_tell(s->pb), avio_size(s->pb), data, size,
                                             &s->error);
        return ret < 0 || avio_seek(s->pb, ret, SEEK_SET) < 0 ? -1 : 0;
    case ZIP_SOURCE_TELL:
        return avio_tell(s->pb);
    case ZIP_SOURCE_STAT:
        stat->size = avio_size(s->pb);
        stat->valid |= ZIP_STAT_SIZE;
        return sizeof(*stat);
    case ZIP_SOURCE_ERROR:
        if (zip_error_code_zip(&s->error) == ZIP_ER_OK)
            zip_error_set(&s->error, ZIP_ER_READ, EIO);
        return zip_error_to_data(&s->error, data, size);
    default:
        return 0;
    }
}

/* Returns 0 for an entry that is no array. */
static int name_of(const FFNpz *s, int64_t index, char name[MAX_NAME])
{
    const char *entry = zip_get_name(s->archive, index, 0);

    if (!entry || av_strlcpy(name, entry, MAX_NAME) >= MAX_NAME || strlen(name) < 4 ||
        strcmp(name + strlen(name) - 4, ".npy") != 0)
        return 0;
    name[strlen(name) - 4] = 0;
    return 1;
}

static int64_t find_array(const FFNpz *s, const char *wanted)
{
    char name[MAX_NAME];

    for (int64_t i = 0; i < zip_get_num_entries(s->archive, 0); i++)
        if (name_of(s, i, name) && !strcmp(name, wanted))
            return i;
    return -1;
}

static void list_arrays(const FFNpz *s, int64_t except, AVBPrint *names)
{
    char name[MAX_NAME];

    av_bprint_init(names, 0, AV_BPRINT_SIZE_AUTOMATIC);
    for (int64_t i = 0; i < zip_get_num_entries(s->archive, 0); i++)
        if (i != except && name_of(s, i, name))
            av_bprintf(names, " %s", name);
}

static int refuse_choice(void *logctx, const FFNpz *s, int picture)
{
    AVBPrint names;

    list_arrays(s, -1, &names);
    av_log(logctx, AV_LOG_ERROR, "%s; the archive has:%s\n",
           picture ? "No array is named as a picture is, such as image or rgb"
                   : "Name the depth's array (-array, or ffmvd's --depth-array)",
           names.str);
    return AVERROR(EINVAL);
}

/* How well a name fits; 0 for not at all. */
static int rank_of(const char *name, int picture)
{
    static const char *const beside_depth[] = {
        "conf",  "mask", "valid",  "vis",    "colo", "rgb",  "scale",
        "shift", "unit", "range",  "_min",   "_max", "min_", "max_",
        "std",   "err",  "uncert", "weight", "time", "pose", "trinsic"};

    if (picture)
        return av_match_name(name, "image,images,img,imgs,rgb,rgbs,color,colors,colour,frames");
    if (av_match_name(name, "depth,depths"))
        return 3 + !av_strcasecmp(name, "depth");
    for (size_t i = 0; i < FF_ARRAY_ELEMS(beside_depth); i++)
        if (av_stristr(name, beside_depth[i]))
            return 0;
    return av_stristr(name, "depth") ? 2 : av_stristr(name, "disp") != NULL;
}

int ff_npz_pick(void *logctx, const FFNpz *s, int picture, char **picked)
{
    const int64_t count = zip_get_num_entries(s->archive, 0);
    int64_t found       = -1;
    char name[MAX_NAME];
    AVBPrint others;
    int best = 0;

    for (int64_t i = 0; i < count; i++) {
        const int rank = !name_of(s, i, name) ? 0 : count == 1 ? 1 : rank_of(name, picture);

        if (rank && rank >= best)
            found = rank > best ? i : -1;
        best = FFMAX(best, rank);
    }
    if (found < 0 || !name_of(s, found, name))
        return refuse_choice(logctx, s, picture);
    list_arrays(s, found, &others);
    if (*others.str && !picture)
        av_log(logctx, AV_LOG_WARNING,
               "Taking the array %s as the depth (-array, or ffmvd's --depth-array, names "
               "another); the archive also has:%s\n",
               name, others.str);
    *picked = av_strdup(name);
    return *picked ? 0 : AVERROR(ENOMEM);
}

int ff_npz_has(const FFNpz *s, const char *name)
{
    return find_array(s, name) >= 0;
}

int ff_npz_select(void *logctx, FFNpz *s, const char *name)
{
    const int64_t index = find_array(s, name);

    if (index < 0)
        return refuse_choice(logctx, s, 0);
    if (s->file)
        zip_fclose(s->file);
    if ((s->file = zip_fopen_index(s->archive, index, 0)))
        return 0;
    av_log(logctx, AV_LOG_ERROR, "The archive cannot be read: %s\n", zip_strerror(s->archive));
    return AVERROR_INVALIDDATA;
}

int ff_npz_open(void *logctx, FFNpz **npz, AVIOContext *pb)
{
    FFNpz *s = *npz = av_mallocz(sizeof(*s));
    zip_source_t *source;

    if (!s)
        return AVERROR(ENOMEM);
    s->pb = pb;
    zip_error_init(&s->error);
    if (!(pb->seekable & AVIO_SEEKABLE_NORMAL)) {
        av_log(logctx, AV_LOG_ERROR, "An .npz archive cannot be read from a pipe\n");
        return AVERROR(ESPIPE);
    }
    if (!(source = zip_source_function_create(serve, s, &s->error)))
        return AVERROR(ENOMEM);
    if (!(s->archive = zip_open_from_source(source, ZIP_RDONLY, &s->error))) {
        av_log(logctx, AV_LOG_ERROR, "The archive is damaged: %s\n", zip_error_strerror(&s->error));
        zip_source_free(source);
        return AVERROR_INVALIDDATA;
    }
    return 0;
}

int64_t ff_npz_read(FFNpz *s, uint8_t *data, int64_t size)
{
    const int64_t ret = zip_fread(s->file, data, size);

    return ret < 0 ? AVERROR_INVALIDDATA : ret;
}

void ff_npz_close(FFNpz **npz)
{
    FFNpz *s = *npz;

    if (!s)
        return;
    if (s->file)
        zip_fclose(s->file);
    if (s->archive)
        zip_discard(s->archive);
    zip_error_fini(&s->error);
    av_freep(npz);
}

#else

int ff_npz_open(void *logctx, av_unused FFNpz **npz, av_unused AVIOContext *pb)
{
    av_log(logctx, AV_LOG_ERROR, "Reading .npz needs a build with --enable-libzip\n");
    return AVERROR(ENOSYS);
}

int ff_npz_pick(av_unused void *logctx, av_unused const FFNpz *npz, av_unused int picture,
                av_unused char **name)
{
    return AVERROR(ENOSYS);
}

int ff_npz_has(av_unused const FFNpz *npz, av_unused const char *name)
{
    return 0;
}

int ff_npz_select(av_unused void *logctx, av_unused FFNpz *npz, av_unused const char *name)
{
    return AVERROR(ENOSYS);
}

int64_t ff_npz_read(av_unused FFNpz *npz, av_unused uint8_t *data, av_unused int64_t size)
{
    return AVERROR(ENOSYS);
}

void ff_npz_close(av_unused FFNpz **npz)
{
}

#endif /* CONFIG_LIBZIP */
