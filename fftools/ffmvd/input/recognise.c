/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "libavformat/avformat.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "../util/errors.h"

#include "recognise.h"

#define HDF5_MAGIC "\211HDF\r\n\032\n"
#define HEAD_SIZE  520 /* HDF5 may start after a block of the user's */

static const struct Foreign {
    const char *magic;
    int offset;
    const char *types; ///< NULL if the magic alone tells
    const char *name;
    const char *cure; ///< NULL for the Python package's converter
} foreign[] = {
    {"#ROSBAG V", 0, NULL, "a ROS bag", NULL},
    {"\211MCAP", 0, NULL, "an MCAP recording", NULL},
    {"SQLite format 3", 0, "db3", "a ROS 2 recording", NULL},
    {HDF5_MAGIC, 0, NULL, "an HDF5 file", NULL},
    {HDF5_MAGIC, 512, NULL, "an HDF5 file", NULL},
    {"PK\3\4", 0, "r3d", "Record3D's own archive",
     "export it from Record3D as RGBD video or EXR, or see the recipe for .r3d beside "
     "'python -m ffmvd convert' in doc/python.md"},
    {"PK\3\4", 0, "zip", "a zip archive", "unpack it, and give its folders as -t and -d"},
    {"PK\3\4", 0, "pt,pth", "a PyTorch file", "save the tensor with numpy.save"},
    {"\200", 0, "pkl,pickle,pt,pth", "a Python pickle", "save the array with numpy.save"},
    {"MATLAB", 0, "mat", "a MATLAB file", "save the array as .npy or .tiff"},
};

int recognise_raw(const char *path, int sized)
{
    if (av_match_ext(path, "yuv,raw"))
        return 1;
    return sized && av_match_ext(path, "bin,depth,gray,dat") && !av_stristr(path, "metric.bin");
}

static int refuse(const char *path, const char *name, const char *cure)
{
    if (cure)
        return FAIL(AVERROR_INVALIDDATA, "%s is %s; %s", path, name, cure);
    return FAIL(AVERROR_INVALIDDATA,
                "%s is %s; the Python package brings it in: python -m ffmvd convert %s -o OUT.mkv",
                path, name, path);
}

static int check_folder(const char *path)
{
    char *index   = av_append_path_component(path, "metadata.yaml");
    FILE *file    = index ? fopen(index, "rb") : NULL;
    char line[32] = "";

    av_free(index);
    if (!file)
        return 0;
    if (!fgets(line, sizeof(line), file))
        *line = 0;
    fclose(file);
    return av_strstart(line, "rosbag2_", NULL) ? refuse(path, "a ROS 2 recording", NULL) : 0;
}

int recognise_foreign(const char *path)
{
    char head[HEAD_SIZE] = "";
    struct stat status;
    size_t size;
    FILE *file;

    if (!strcmp(path, "-") || stat(path, &status))
        return 0;
    if (S_ISDIR(status.st_mode))
        return check_folder(path);
    if (!S_ISREG(status.st_mode) || !(file = fopen(path, "rb")))
        return 0;
    size = fread(head, 1, sizeof(head), file);
    fclose(file);
    if (!size)
        return FAIL(AVERROR_INVALIDDATA, "%s is empty", path);
    for (const struct Foreign *f = foreign; f < foreign + FF_ARRAY_ELEMS(foreign); f++)
        if (!memcmp(head + f->offset, f->magic, strlen(f->magic)) &&
            (!f->types || av_match_ext(path, f->types)))
            return refuse(path, f->name, f->cure);
    return 0;
}

const char *recognise_cause(const char *path, int error, char buffer[AV_ERROR_MAX_STRING_SIZE])
{
    struct stat status;

    if (error == AVERROR_INVALIDDATA)
        return "it is damaged, or in no format that ffmvd reads; doc/sources.md lists those";
    if (error == AVERROR_EOF)
        return "it ends too early, or is in no format that ffmvd reads";
    if (error == AVERROR(ENOENT) && !stat(path, &status))
        return "it is there, but the frames that it should lead to are not";
    return av_make_error_string(buffer, AV_ERROR_MAX_STRING_SIZE, error);
}
