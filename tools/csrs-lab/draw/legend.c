#include "tools/csrs-lab/draw/legend.h"
#include "openvswitch/dynamic-string.h"
#include "tools/csrs-lab/draw/text.h"

#define ROW_START "    <tr><td><table border=\"0\" cellpadding=\"1\"><tr>\n"
#define ROW_END "    </tr></table></td></tr>\n"

static void
put_swatch(struct ds *out, const char *fill, const char *outline, int height,
           const char *style)
{
    ds_put_format(out,
                  "<table border=\"0\" cellspacing=\"0\" cellpadding=\"0\">"
                  "<tr><td fixedsize=\"true\" width=\"22\" height=\"%d\" "
                  "bgcolor=\"%s\" color=\"%s\" border=\"%d\"%s></td></tr>"
                  "</table>",
                  height, fill, outline ? outline : fill, outline != NULL,
                  style);
}

static void
put_entry(struct ds *out, const struct look *look)
{
    enum {
        NODE_HEIGHT = 13
    };

    ds_put_cstr(out, "      <td align=\"right\">");
    if (look->sample) {
        ds_put_format(out, "<font color=\"%s\"><b>%s</b></font>", look->colour,
                      look->sample);
    } else if (look->fill) {
        put_swatch(out, look->fill, look->colour, NODE_HEIGHT,
                   strstr(look->style, "dashed") ? " style=\"dashed\"" : "");
    } else {
        put_swatch(out, look->colour, NULL, (int) look->width + 1, "");
    }
    ds_put_format(out,
                  "</td><td align=\"left\">%s</td><td width=\"8\"></td>\n",
                  look->words);
}

static void
put_line(struct ds *out, const char *before, const char *text,
         const char *after)
{
    ds_put_format(out, "    <tr><td>%s", before);
    text_put_label(out, text);
    ds_put_format(out, "%s</td></tr>\n", after);
}

void
legend_put(struct ds *out, const struct scene *scene, const bool used[N_LOOKS])
{
    ds_put_cstr(out, "  label=<<table border=\"0\" cellspacing=\"0\">\n");
    put_line(out, "<font point-size=\"15\"><b>", scene->name, "</b></font>");
    for (size_t i = 0; i < scene->notes.n; i++) {
        put_line(out, "", scene->notes.names[i], "");
    }

    ds_put_cstr(out, ROW_START);
    for (int kind = 0; kind < LOOK_IDLE; kind++) {
        if (used[kind]) {
            put_entry(out, &looks[kind]);
        }
    }
    ds_put_format(out, ROW_END ROW_START "      <td>%s load:</td><td></td>\n",
                  scene->is_running ? "measured" : "stated");
    for (int kind = LOOK_IDLE; kind < N_LOOKS; kind++) {
        put_entry(out, &looks[kind]);
    }
    ds_put_cstr(out, ROW_END "  </table>>\n");
}
