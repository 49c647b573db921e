/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/log.h"

#include "read_text.h"
#include "read_json.h"

#define BLANKS      " \t"
#define HTM_COLUMNS "View StartFrame EndFrame Focal Position CShift ZNear ZFar"
#define VSRS_COUNT  23 /* K, two numbers, and [R|t] */

typedef FFMvdCameraRow Row;

typedef struct Parser {
    void *logctx;
    FFMvdCameraList *cameras;
    char *next;
    int line;
} Parser;

#define FAULT(p, ...) ff_mvd_camera_list_fault((p)->logctx, (p)->cameras, (p)->line, __VA_ARGS__)

/* Lowers the case, and blanks comments: from # or // to the line's end, and C's block comments. */
static void normalize(char *text)
{
    enum { PLAIN, STRING, LINE, BLOCK } state = PLAIN;

    for (char *p = text; *p; p++) {
        *p = (char)av_tolower(*p);
        if (*p == '\n') {
            state = state == BLOCK ? BLOCK : PLAIN;
        } else if (state == STRING) {
            state = *p == '"' ? PLAIN : STRING;
            p += *p == '\\' && (p[1] == '"' || p[1] == '\\');
        } else if (state == BLOCK && p[0] == '*' && p[1] == '/') {
            state = PLAIN;
            *p++  = ' ';
            *p    = ' ';
        } else {
            if (state == PLAIN)
                state = *p == '"'                                 ? STRING
                        : *p == '#' || av_strstart(p, "//", NULL) ? LINE
                        : av_strstart(p, "/*", NULL)              ? BLOCK
                                                                  : PLAIN;
            if (state >= LINE)
                *p = ' ';
        }
    }
}

/* Returns the next line that has anything on it, without its leading blanks; NULL at the end. */
static char *next_line(Parser *p)
{
    while (p->next) {
        char *line = p->next + strspn(p->next, BLANKS);

        if ((p->next = strchr(line, '\n')))
            *p->next++ = 0;
        p->line++;
        if (*line)
            return line;
    }
    return NULL;
}

/* Returns how many numbers the text has, of which the first `max` are stored, or an error. */
static int read_numbers(const Parser *p, const char *text, const char *separators, double *numbers,
                        int max, const char *expected)
{
    int count = 0;

    for (text += strspn(text, separators); *text; text += strspn(text, separators), count++) {
        const size_t length = strcspn(text, separators);
        char *end;
        const double value = strtod(text, &end);

        if (end != text + length || !(fabs(value) < 1e30))
            return FAULT(p, "'%.*s' is not a number; %s", (int)FFMIN(length, 40), text, expected);
        if (count < max)
            numbers[count] = value;
        text = end;
    }
    return count;
}

static int parse_htm(Parser *p)
{
    int ret;

    for (const char *line; (line = next_line(p));) {
        double n[8] = {0};

        ret = read_numbers(p, line, BLANKS, n, 8, "HTM camera rows are " HTM_COLUMNS);
        if (ret < 0)
            return ret;
        if (ret != 8)
            return FAULT(p, "%d numbers, but HTM camera rows have 8: " HTM_COLUMNS, ret);
        ret = ff_mvd_camera_list_add(p->logctx, p->cameras,
                                     (Row){n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], p->line},
                                     NULL);
        if (ret < 0)
            return ret;
    }
    return 0;
}

static int take_intrinsics(const Parser *p, const double k[9], Row *row, FFMvdNamedCamera *named)
{
    if (k[3] || k[6] || k[7] || k[8] != 1)
        return ff_mvd_camera_list_fault(p->logctx, p->cameras, row->line,
                                        "the matrix of %s is not [f 0 x; 0 f y; 0 0 1]",
                                        named->name);
    row->focal      = k[0];
    row->center     = k[2];
    named->focal_y  = k[4];
    named->center_y = k[5];
    return 0;
}

static int parse_vsrs_camera(Parser *p, const char *name)
{
    static const char expected[] = "a VSRS camera is a name, a 3x3 K, two numbers and a 3x4 [R|t]";
    FFMvdNamedCamera named       = {0};
    Row row                      = {.line = p->line};
    double n[VSRS_COUNT]         = {0};
    int count                    = 0, ret;

    av_strlcpy(named.name, name, FFMIN(sizeof(named.name), strcspn(name, BLANKS) + 1));
    while (count < VSRS_COUNT) {
        const char *line = next_line(p);

        if (!line)
            return ff_mvd_camera_list_fault(p->logctx, p->cameras, row.line, "%s is cut short; %s",
                                            named.name, expected);
        if ((ret = read_numbers(p, line, BLANKS, n + count, VSRS_COUNT - count, expected)) < 0)
            return ret;
        if (count < 9 ? ret != 3 : count < 11 ? count + ret > 11 : ret != 4)
            return FAULT(p, "%d numbers do not belong here; %s", ret, expected);
        count += ret;
    }
    if (n[9] || n[10])
        av_log(p->logctx, AV_LOG_WARNING, "%s:%d: the lens distortion of %s is not used\n",
               p->cameras->path, row.line, named.name);
    for (int i = 0; i < 3; i++) {
        memcpy(named.axes[i], n + 11 + 4 * i, sizeof(named.axes[i]));
        named.place[i] = n[14 + 4 * i];
    }
    ret = take_intrinsics(p, n, &row, &named);
    return ret < 0 ? ret : ff_mvd_camera_list_add(p->logctx, p->cameras, row, &named);
}

static int is_one_word(const char *line)
{
    line += strcspn(line, BLANKS "\n");
    line += strspn(line, BLANKS);
    return !*line || *line == '\n';
}

static int parse_vsrs(Parser *p)
{
    int ret = 0;

    for (const char *line; ret >= 0 && (line = next_line(p));) {
        double n[4] = {0};

        /* Some files complete [R|t] with a fourth row. */
        if (is_one_word(line))
            ret = parse_vsrs_camera(p, line);
        else if ((ret = read_numbers(p, line, BLANKS, n, 4, "a camera's name is one word")) >= 0 &&
                 (ret != 4 || n[0] || n[1] || n[2] || n[3] != 1))
            ret = FAULT(p, "a camera's name was expected");
    }
    return ret;
}

static int parse_middlebury(Parser *p)
{
    enum { CAM0, CAM1, DOFFS, BASELINE, WIDTH, HEIGHT, NB_KEYS };
    static const char *const keys[] = {"cam0", "cam1", "doffs", "baseline", "width", "height"};
    double values[NB_KEYS][9]       = {{0}};
    int lines[NB_KEYS] = {0}, ret = 0;

    for (char *line; (line = next_line(p));) {
        char *value = strchr(line, '=');
        int key     = 0;

        if (!value)
            return FAULT(p, "the lines of a calib.txt are KEY=VALUE");
        line[strcspn(line, BLANKS "=")] = 0;
        while (key < NB_KEYS && strcmp(line, keys[key]) != 0)
            key++;
        if (key == NB_KEYS)
            continue;
        if (lines[key])
            return FAULT(p, "%s is also given on line %d", line, lines[key]);
        lines[key] = p->line;
        if ((ret = read_numbers(p, value + 1, BLANKS "[];", values[key], 9,
                                "use a decimal point")) < 0)
            return ret;
        if (ret != (key <= CAM1 ? 9 : 1) ||
            (key >= BASELINE && !(values[key][0] > 0 && values[key][0] < 1e9)))
            return FAULT(p, "%s takes %s", line,
                         key <= CAM1    ? "a 3x3 matrix"
                         : key == DOFFS ? "a number"
                                        : "a number above 0");
    }
    for (int key = CAM0; key <= BASELINE; key++)
        if (!lines[key] && key != DOFFS)
            return ff_mvd_camera_list_fault(p->logctx, p->cameras, 0,
                                            "a calib.txt needs a line %s=", keys[key]);
    p->line = lines[DOFFS];
    if (lines[DOFFS] && fabs(values[CAM1][2] - values[CAM0][2] - values[DOFFS][0]) > 0.05)
        return FAULT(p, "doffs is not the distance between the cameras' principal points");

    p->cameras->disparities = 1;
    for (int i = CAM0; i <= CAM1; i++) {
        FFMvdNamedCamera named = {.place  = {i * values[BASELINE][0] / 1000}, /* from millimetres */
                                  .axes   = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                  .width  = (int)values[WIDTH][0],
                                  .height = (int)values[HEIGHT][0]};
        Row row                = {.line = lines[i]};

        av_strlcpy(named.name, keys[i], sizeof(named.name));
        if ((ret = take_intrinsics(p, values[i], &row, &named)) < 0 ||
            (ret = ff_mvd_camera_list_add(p->logctx, p->cameras, row, &named)) < 0)
            return ret;
    }
    return 0;
}

static int compare_starts(const void *pa, const void *pb)
{
    const Row *a = pa, *b = pb;

    return a->view != b->view ? FFDIFFSIGN(a->view, b->view) : FFDIFFSIGN(a->start, b->start);
}

int ff_mvd_read_text_cameras(void *logctx, FFMvdCameraList *cameras, char *text)
{
    Parser p = {logctx, cameras, text, 0};
    const char *first;
    int ret;

    normalize(text);
    first = text + strspn(text, BLANKS "\n");
    ret   = *first == '{' || *first == '['        ? ff_mvd_read_json_cameras(logctx, cameras, text)
            : first[strcspn(first, "=\n")] == '=' ? parse_middlebury(&p)
            : is_one_word(first)                  ? parse_vsrs(&p)
                                                  : parse_htm(&p);
    if (ret < 0)
        return ret;
    if (!cameras->nb_rows)
        return ff_mvd_camera_list_fault(logctx, cameras, 0, "there are no camera rows");
    qsort(cameras->rows, cameras->nb_rows, sizeof(Row), compare_starts);
    for (const Row *row = cameras->rows + 1; row < cameras->rows + cameras->nb_rows; row++)
        if (row->view == row[-1].view && row->start <= row[-1].end)
            return ff_mvd_camera_list_fault(logctx, cameras, FFMAX(row->line, row[-1].line),
                                            "view %g at frame %g is also described on line %d",
                                            row->view, row->start, FFMIN(row->line, row[-1].line));
    return 0;
}
