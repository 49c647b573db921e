/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavformat/avformat.h"
#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"

#include "../util/errors.h"
#include "../util/owner.h"

#include "atomic_file.h"

static int is_same_file(const char *path, const struct stat *other)
{
    struct stat status;

    return path && !stat(path, &status) && status.st_dev == other->st_dev &&
           status.st_ino == other->st_ino;
}

static int is_input(const Options *o, const char *path, const struct stat *status)
{
    int found = is_same_file(o->input, status) || is_same_file(o->source.cameras, status) ||
                is_same_file(o->extract.trace, status);

    /* Where there is no -o, -t and -d name the outputs. */
    for (int i = 0; o->output && i < o->source.textures.count + o->source.depths.count; i++) {
        const char *input = i < o->source.textures.count
                                ? o->source.textures.items[i]
                                : o->source.depths.items[i - o->source.textures.count];

        found |= !strcmp(input, path) || is_same_file(input, status);
    }
    return found;
}

static int refuse_existing(const char *path)
{
    return FAIL(AVERROR(EEXIST), "%s exists; pass -y to replace it", path);
}

static int cannot_write(const char *path)
{
    const int ret = AVERROR(errno);

    return FAIL(ret, "Cannot write %s: %s", path, av_err2str(ret));
}

static int make_folder(AtomicFile *s, int sequence)
{
    const char *name = av_basename(s->path);
    const Owner self = owner_self();
    AVBPrint url;

    s->parent = name == s->path ? av_strdup("./") : av_strndup(s->path, name - s->path);
    if (!s->parent ||
        !(s->folder = av_asprintf("%s" STAGING_PREFIX "%s-XXXXXX", s->parent, self.name)))
        return AVERROR(ENOMEM);
    if (!mkdtemp(s->folder)) {
        const int ret = cannot_write(s->path);

        av_freep(&s->folder);
        return ret;
    }
    av_bprint_init(&url, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&url, "file:");
    for (const char *c = s->folder; *c; c++)
        av_bprint_chars(&url, *c, 1 + (sequence && *c == '%'));
    av_bprintf(&url, "/%s", name);
    return av_bprint_finalize(&url, &s->url);
}

int atomic_file_open(AtomicFile *s, const char *path, int sequence, const Options *o)
{
    const char *name = av_basename(path);
    char first[PATH_MAX];
    struct stat status;

    *s = (AtomicFile){.path = path, .overwrite = o->overwrite};
    if (!strcmp(path, "-")) {
        if (o->json)
            return FAIL(ERROR_USAGE, "--json and the output cannot both go to standard output");
        return (s->url = av_strdup("pipe:1")) ? 0 : AVERROR(ENOMEM);
    }
    if (av_strlcpy(first, path, sizeof(first)) >= sizeof(first))
        return FAIL(AVERROR(ENAMETOOLONG), "The output's name is too long");
    if (sequence)
        av_get_frame_filename(first + (name - path), sizeof(first) - (name - path), name, 1);
    if (stat(first, &status))
        return make_folder(s, sequence);
    if (S_ISDIR(status.st_mode))
        return FAIL(AVERROR(EISDIR), "%s is a folder; name a file in it", first);
    if (!S_ISREG(status.st_mode))
        return (s->url = av_asprintf("file:%s", path)) ? 0 : AVERROR(ENOMEM);
    if (is_input(o, path, &status))
        return FAIL(AVERROR(EINVAL), "%s is also an input; write to another name", path);
    return s->overwrite ? make_folder(s, sequence) : refuse_existing(first);
}

/* Makes sure that a staged file is on disk, and that its place is free. */
static int prepare(const AtomicFile *s, const char *staged, const char *target)
{
    struct stat status;
    int fd, ret = 0;

    if (!s->overwrite && !lstat(target, &status))
        return refuse_existing(target);
    if ((fd = open(staged, O_RDONLY)) < 0)
        return cannot_write(target);
    if (fsync(fd) && errno != EINVAL)
        ret = cannot_write(target);
    close(fd);
    return ret;
}

static int move(av_unused const AtomicFile *s, const char *staged, const char *target)
{
    return rename(staged, target) ? cannot_write(target) : 0;
}

static int discard(av_unused const AtomicFile *s, const char *staged, av_unused const char *target)
{
    unlink(staged);
    return 0;
}

static int for_each_file(const AtomicFile *s, const char *folder,
                         int (*action)(const AtomicFile *s, const char *staged, const char *target))
{
    DIR *dir = opendir(folder);
    const struct dirent *entry;
    int ret = 0;

    if (!dir)
        return AVERROR(errno);
    while (ret >= 0 && (entry = readdir(dir))) {
        char staged[PATH_MAX + NAME_MAX + 32], target[sizeof(staged)];

        snprintf(staged, sizeof(staged), "%s/%s", folder, entry->d_name);
        snprintf(target, sizeof(target), "%s%s", s ? s->parent : "", entry->d_name);
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            ret = action(s, staged, target);
    }
    closedir(dir);
    return ret;
}

int atomic_file_commit(AtomicFile *s)
{
    const int ret = s->folder ? for_each_file(s, s->folder, prepare) : 0;

    return ret < 0 || !s->folder ? ret : for_each_file(s, s->folder, move);
}

int atomic_file_write(AtomicFile *s, const char *text)
{
    AVIOContext *file = NULL;
    int ret           = avio_open(&file, s->url, AVIO_FLAG_WRITE);

    if (ret >= 0) {
        avio_write(file, (const uint8_t *)text, (int)strlen(text));
        ret = avio_closep(&file);
    }
    return ret < 0 ? FAIL(ret, "Cannot write %s: %s", s->path, av_err2str(ret))
                   : atomic_file_commit(s);
}

int make_temporary_folder(char **folder)
{
    const char *parent = getenv("TMPDIR");
    int ret;

    if (!(*folder = av_asprintf("%s/ffmvd-XXXXXX", parent && *parent ? parent : "/tmp")))
        return AVERROR(ENOMEM);
    if (mkdtemp(*folder))
        return 0;
    ret = AVERROR(errno);
    log_failure("Cannot make %s: %s; set TMPDIR", *folder, av_err2str(ret));
    av_freep(folder);
    return ret;
}

void remove_folder(const char *folder)
{
    for_each_file(NULL, folder, discard);
    rmdir(folder);
}

void atomic_file_close(AtomicFile *s)
{
    if (s->folder)
        remove_folder(s->folder);
    av_freep(&s->folder);
    av_freep(&s->parent);
    av_freep(&s->url);
}
