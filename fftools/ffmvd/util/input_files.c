/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "errors.h"

#include "input_files.h"

typedef struct FileId {
    dev_t device;
    ino_t inode;
} FileId;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static FileId *files;
static int nb_files, nb_sorted;

/* libavformat's own, which is the same in every context. */
static int (*_Atomic usual_open)(AVFormatContext *s, AVIOContext **pb, const char *url, int flags,
                                 AVDictionary **options);

static int compare_ids(const void *first, const void *second)
{
    const FileId *a = first, *b = second;

    return a->device != b->device ? FFDIFFSIGN(a->device, b->device)
                                  : FFDIFFSIGN(a->inode, b->inode);
}

int input_files_add(const char *path)
{
    struct stat status;
    const void *added;

    if (!path || (strcmp(path, "-") != 0 ? stat(path, &status) : fstat(STDIN_FILENO, &status)) ||
        !S_ISREG(status.st_mode))
        return 0;
    pthread_mutex_lock(&lock);
    added     = av_dynarray2_add((void **)&files, &nb_files, sizeof(*files),
                                 (const uint8_t *)&(FileId){status.st_dev, status.st_ino});
    nb_sorted = 0;
    pthread_mutex_unlock(&lock);
    return added ? 0 : AVERROR(ENOMEM);
}

static int open_and_add(AVFormatContext *s, AVIOContext **pb, const char *url, int flags,
                        AVDictionary **options)
{
    const char *path = url;
    int ret;

    av_strstart(url, "file:", &path);
    return (ret = input_files_add(path)) < 0 ? ret : usual_open(s, pb, url, flags, options);
}

void input_files_watch(AVFormatContext *format)
{
    usual_open      = format->io_open;
    format->io_open = open_and_add;
}

int input_files_add_sequence(AVFormatContext *format)
{
    unsigned count = 0;

    if (strcmp(format->iformat->name, "sequence") != 0)
        return 0;
    av_opt_get_array_size(format->priv_data, "files", 0, &count);
    for (unsigned i = 0; i < count; i++) {
        char *path = NULL;
        int ret = av_opt_get_array(format->priv_data, "files", 0, i, 1, AV_OPT_TYPE_STRING, &path);

        if (ret >= 0)
            ret = input_files_add(path);
        av_free(path);
        if (ret < 0)
            return ret;
    }
    return 0;
}

int input_files_check_output(const char *path)
{
    struct stat status;
    int found;

    if (stat(path, &status))
        return 0;
    pthread_mutex_lock(&lock);
    if (nb_sorted != nb_files)
        qsort(files, nb_sorted = nb_files, sizeof(*files), compare_ids);
    found = nb_files && bsearch(&(FileId){status.st_dev, status.st_ino}, files, nb_files,
                                sizeof(*files), compare_ids);
    pthread_mutex_unlock(&lock);
    return found ? FAIL(AVERROR(EINVAL), "%s is also an input; write to another name", path) : 0;
}
