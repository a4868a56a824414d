#include "jobs/video/lettering.h"

#include <math.h>
#include <string.h>

/* In the units of the grid below, on which a digit is 8 high. */
#define ADVANCE 6.2F
#define STROKE 0.5F /* half of its width */
#define RIM 1.1F

static const char known[] = "0123456789.-esx";

/* Lines through points on a grid, each point being the digits x and y, with y upward. A space lifts
 * the pen. */
static const char *const strokes[] = {"103041473818070110",
                                      "062820 0040",
                                      "0718384745010040",
                                      "0718384745344341301001 1434",
                                      "30380242",
                                      "480805354441301001",
                                      "3828060110304144351504",
                                      "084810",
                                      "14344547381807051403011030414334",
                                      "1020424738180704133344",
                                      "2020",
                                      "1434",
                                      "034344351504011040",
                                      "4515041332413000",
                                      "0145 0541"};

static float distance_to_glyph(const char *points, float x, float y)
{
    float nearest = INFINITY;
    for (; points[2]; points += 2) {
        if (points[2] == ' ')
            points += 3;
        const float u = x - (float)(points[0] - '0'), v = y - (float)(points[1] - '0');
        const float du = (float)(points[2] - points[0]), dv = (float)(points[3] - points[1]);
        const float along = fminf(fmaxf((u * du + v * dv) / (du * du + dv * dv + 1e-9F), 0), 1);
        nearest = fminf(nearest, hypotf(u - along * du, v - along * dv));
    }
    return nearest;
}

static float share(float x)
{
    return fminf(fmaxf(x, 0), 1);
}

static void draw_glyph(const struct frame *frame, const char *points, float left, float baseline,
                       float unit)
{
    const float margin = (STROKE + RIM) * unit + 1;
    const float right = fminf(left + 4 * unit + margin, (float)frame->width);
    const float bottom = fminf(baseline + margin, (float)frame->height);
    for (size_t y = (size_t)fmaxf(baseline - 8 * unit - margin, 0); (float)y < bottom; y++) {
        for (size_t x = (size_t)fmaxf(left - margin, 0); (float)x < right; x++) {
            const float outside = distance_to_glyph(points, ((float)x + 0.5F - left) / unit,
                                                    (baseline - (float)y - 0.5F) / unit) -
                                  STROKE;
            const float ink = share(0.5F - outside * unit), dark = share(2 - 2 * outside / RIM);
            for (size_t k = 0; k < 3; k++) {
                float *const light = &frame->planes[k][y * frame->pitch + x];
                *light = ink * ink + (1 - ink * ink) * *light * (1 - 0.9F * dark);
            }
        }
    }
}

void lettering_draw(const struct frame *frame, const char *text, float left, float baseline,
                    float size)
{
    const float unit = size / 8;
    for (size_t i = 0; text[i]; i++) {
        const char *const found = strchr(known, text[i]);
        if (found)
            draw_glyph(frame, strokes[found - known], left + (float)i * ADVANCE * unit, baseline,
                       unit);
    }
}
