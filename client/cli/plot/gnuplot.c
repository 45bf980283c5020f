#include "client/cli/plot/gnuplot.h"

#include "common/numbers.h"
#include "common/words.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

bool picture_choose(struct picture *picture, const char *path, const char *format,
                    struct fault *fault)
{
    static const char *const formats[] = {"svg", "png", "pdf", "gnuplot", "terminal", NULL};
    static const char *const endings[] = {"svg", "png", "pdf", "gp", NULL};
    const char *ending = path && strrchr(path, '.') ? strrchr(path, '.') + 1 : "";
    size_t index = PICTURE_TERMINAL;
    if (format ? !read_choice("--format", format, formats, &index, fault)
               : path && !read_choice("the picture's file ending", ending, endings, &index, fault))
        return false;
    *picture = (struct picture){index, path, false};
    return path || (index != PICTURE_PNG && index != PICTURE_PDF) || !isatty(STDOUT_FILENO) ||
           fail(fault, FAULT_INVALID, "a %s picture needs --output, or a redirection",
                formats[index]);
}

FILE *script_create(struct fault *fault)
{
    FILE *script = tmpfile();
    if (!script)
        fault_set(fault, FAULT_STORAGE, "cannot make a temporary file: %s", strerror(errno));
    return script;
}

/* A script draws to a PDF of its own name. The folder in front keeps a "|" from being a pipe. */
static void write_output_name(FILE *script, const char *path)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    char output[NAME_MAX + 8];
    snprintf(
        output, sizeof output, "./%.*s.pdf",
        (int)smaller(strrchr(name, '.') ? (size_t)(strrchr(name, '.') - name) : NAME_MAX, NAME_MAX),
        name);
    fputs("set output ", script);
    script_quote(script, output);
    fputc('\n', script);
}

void script_set_terminal(FILE *script, const struct picture *picture, int width, int height)
{
    struct winsize window = {0};
    bool colours = !picture->path && ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0;
    fputs("set encoding utf8\nset terminal ", script);
    const bool is_small = picture->is_one_column;
    const double inch = is_small ? COLUMN_PIXELS / 3.5 : 100;
    if (picture->format == PICTURE_SVG)
        fprintf(script, "svg size %d,%d font 'sans,%d' background 'white'", width, height,
                is_small ? 16 : 13);
    else if (picture->format == PICTURE_PNG && is_small)
        fprintf(script, "pngcairo size %d,%d font 'sans,12' fontscale 2 linewidth 2 pointscale 2",
                2 * width, 2 * height);
    else if (picture->format == PICTURE_PNG)
        fprintf(script, "pngcairo size %d,%d font 'sans,10'", width, height);
    else if (picture->format != PICTURE_TERMINAL)
        fprintf(script, "pdfcairo size %.2fin,%.2fin font 'sans,%d'%s", width / inch, height / inch,
                is_small ? 11 : 13, is_small ? " linewidth 0.7 pointscale 0.45" : "");
    else
        fprintf(script, "dumb nofeed size %d,34 %s", window.ws_col >= 60 ? window.ws_col - 1 : 100,
                colours ? "ansi256" : "mono");
    fputs(picture->format == PICTURE_TERMINAL ? " noenhanced\n" : " enhanced\n", script);
    fputs(
        "set title noenhanced\nset xlabel noenhanced\nset ylabel noenhanced\nset key noenhanced\n",
        script);
    if (picture->format == PICTURE_SCRIPT)
        write_output_name(script, picture->path ? picture->path : "figure");
}

void script_quote(FILE *script, const char *text)
{
    /* Octal escapes are undone only after backquotes and macros have been looked for. After a
     * leading zero gnuplot reads four digits, and otherwise three. */
    fputc('"', script);
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++)
        fprintf(script,
                *byte >= 0x80 || isalnum(*byte) || strchr(" .,:=()+-/", *byte) ? "%c"
                : *byte < 0100                                                 ? "\\%04o"
                                                                               : "\\%03o",
                *byte);
    fputc('"', script);
}

static bool run_gnuplot(FILE *script, FILE *drawing, struct fault *fault)
{
    /* -d skips the user's start-up files, which could change the terminal or the output. */
    char *const arguments[] = {"gnuplot", "-d", "/dev/stdin", NULL};
    posix_spawn_file_actions_t actions;
    pid_t child = 0;
    int status = 0, error = posix_spawn_file_actions_init(&actions);
    if (error)
        return fail_no_memory(fault);
    if (!(error = posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO)) &&
        !(error = posix_spawn_file_actions_adddup2(&actions, fileno(drawing), STDOUT_FILENO)))
        error = posix_spawnp(&child, "gnuplot", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        return fail(fault, FAULT_UNSUPPORTED,
                    "cannot run gnuplot (on Debian, install gnuplot-nox): %s", strerror(error));
    return (waitpid(child, &status, 0) == child && status == 0) ||
           fail(fault, FAULT_UNSUPPORTED, "gnuplot could not draw the picture");
}

static bool deliver(FILE *drawing, const char *path, struct fault *fault)
{
    FILE *out = path ? fopen(path, "wbe") : stdout;
    char bytes[8192];
    bool written = out && fseek(drawing, 0, SEEK_SET) == 0;
    for (size_t size; written && (size = fread(bytes, 1, sizeof bytes, drawing)) > 0;)
        written = fwrite(bytes, 1, size, out) == size;
    if (out && path && fclose(out) != 0)
        written = false;
    return written || fail(fault, FAULT_STORAGE, "cannot write %s: %s", path ? path : "the picture",
                           strerror(errno));
}

bool script_run(FILE *script, const struct picture *picture, struct fault *fault)
{
    if (fflush(script) != 0 || ferror(script) || fseek(script, 0, SEEK_SET) != 0)
        return fail(fault, FAULT_STORAGE, "cannot write a temporary file: %s", strerror(errno));
    if (picture->format == PICTURE_SCRIPT)
        return deliver(script, picture->path, fault);
    FILE *drawing = script_create(fault);
    if (!drawing)
        return false;
    bool drawn = run_gnuplot(script, drawing, fault) && deliver(drawing, picture->path, fault);
    fclose(drawing);
    return drawn;
}
