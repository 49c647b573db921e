/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "ffmvd_json.h"

static void begin_item(Json *json, const char *key)
{
    if (json->depth)
        printf("%s\n%*s", json->has_items ? "," : "", 2 * json->depth, "");
    if (key)
        printf("\"%s\": ", key);
    json->has_items = 1;
}

void json_open(Json *json, const char *key, char bracket)
{
    begin_item(json, key);
    putchar(bracket);
    json->depth++;
    json->has_items = 0;
}

void json_close(Json *json, char bracket)
{
    json->depth--;
    json->has_items = 1;
    printf("\n%*s%c%s", 2 * json->depth, "", bracket, json->depth ? "" : "\n");
}

void json_string(Json *json, const char *key, const char *value)
{
    const uint8_t *p = (const uint8_t *)value, *end = value ? p + strlen(value) : NULL;

    begin_item(json, key);
    fputs(value ? "\"" : "null", stdout);
    while (p != end) {
        const uint8_t *start = p;
        int32_t code;

        if (av_utf8_decode(&code, &p, end, 0) < 0)
            fputs("\\ufffd", stdout);
        else if (code < ' ' || code == '"' || code == '\\')
            printf("\\u%04x", code);
        else
            fwrite(start, 1, p - start, stdout);
    }
    if (value)
        putchar('"');
}

void json_number(Json *json, const char *key, double value)
{
    begin_item(json, key);
    if (!isfinite(value))
        fputs("null", stdout);
    else
        printf(value == floor(value) ? "%.0f" : "%.9g", value);
}
