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
#include "../util/input_files.h"
#include "../util/owner.h"

#include "atomic_file.h"

/* Those that the options name. A sequence adds its own files when it is opened. */
static int note_inputs(const Options *o)
{
    const char *const named[] = {o->input, o->source.cameras, o->source.calibration,
                                 o->extract.trace};
    int ret;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(named); i++)
        if ((ret = input_files_add(named[i])) < 0)
            return ret;
    /* Where there is no -o, -t and -d name the outputs. */
    for (int i = 0; o->output && i < MAX_LIST; i++)
        if ((ret = input_files_add(o->source.textures.items[i])) < 0 ||
            (ret = input_files_add(o->source.depths.items[i])) < 0)
            return ret;
    return 0;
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

/* Of a process on another machine, or in another container, nothing is known; its folder stays. */
static void clear_leftovers(const char *parent, const char *prefix)
{
    DIR *dir = opendir(parent);

    for (const struct dirent *entry; dir && (entry = readdir(dir));) {
        char path[PATH_MAX + NAME_MAX + 2];
        struct stat status;
        const char *name;
        Owner owner;

        if (!av_strstart(entry->d_name, prefix, &name))
            continue;
        owner = owner_of(name);
        snprintf(path, sizeof(path), "%s%s", parent, entry->d_name);
        if (owner_life(&owner) == LIFE_ENDED && !lstat(path, &status) && S_ISDIR(status.st_mode) &&
            status.st_uid == geteuid())
            remove_folder(path);
    }
    if (dir)
        closedir(dir);
}

/* The folder bears its owner's name, so that a later run can clear it if this one is killed. */
static int make_owned_folder(char **folder, const char *parent, const char *prefix)
{
    const Owner self = owner_self();
    int ret;

    clear_leftovers(parent, prefix);
    if (!(*folder = av_asprintf("%s%s%s-XXXXXX", parent, prefix, self.name)))
        return AVERROR(ENOMEM);
    if (mkdtemp(*folder))
        return 0;
    ret = AVERROR(errno);
    av_freep(folder);
    return ret;
}

static int make_folder(AtomicFile *s, int sequence)
{
    const char *name = av_basename(s->path);
    AVBPrint url;
    int ret;

    s->parent = name == s->path ? av_strdup("./") : av_strndup(s->path, name - s->path);
    if (!s->parent)
        return AVERROR(ENOMEM);
    if ((ret = make_owned_folder(&s->folder, s->parent, STAGING_PREFIX)) < 0)
        return FAIL(ret, "Cannot write %s: %s", s->path, av_err2str(ret));
    av_bprint_init(&url, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&url, "file:");
    for (const char *c = s->folder; *c; c++)
        av_bprint_chars(&url, *c, 1 + (sequence && *c == '%'));
    av_bprintf(&url, "/%s", name);
    return av_bprint_finalize(&url, &s->url);
}

char *atomic_file_place(const char *path)
{
    char *copy      = av_strdup(path), folder[PATH_MAX];
    const int found = copy && realpath(av_dirname(copy), folder);

    av_free(copy);
    return found ? av_asprintf("%s/%s", folder, av_basename(path)) : av_strdup(path);
}

int atomic_file_open(AtomicFile *s, const char *path, int sequence, const Options *o)
{
    const char *name = av_basename(path);
    char first[PATH_MAX];
    struct stat status;
    int ret;

    *s = (AtomicFile){.path = path, .overwrite = o->overwrite};
    if ((ret = note_inputs(o)) < 0)
        return ret;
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
    if ((ret = input_files_check_output(first)) < 0)
        return ret;
    return s->overwrite ? make_folder(s, sequence) : refuse_existing(first);
}

/* Makes sure that a staged file is on disk, and that its place is free. */
static int prepare(const AtomicFile *s, const char *staged, const char *target)
{
    struct stat status;
    int fd, ret = input_files_check_output(target);

    if (ret < 0)
        return ret;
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
    const char *given = getenv("TMPDIR");
    char parent[PATH_MAX];
    int ret;

    snprintf(parent, sizeof(parent), "%s/", given && *given ? given : "/tmp");
    if ((ret = make_owned_folder(folder, parent, "ffmvd-")) < 0)
        return FAIL(ret, "Cannot make a folder in %s: %s; set TMPDIR", parent, av_err2str(ret));
    return 0;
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
