"""The paper's comparison of the counting tables with the stored codebook."""
from harness import run

SIZES = [4, 8, 12, 16, 18, 20, 22, 28, 34, 40]
COLOURS = ["#e69f00", "#009e73", "#d62728", "#0072b2", "#cc44bb"]
PANELS = [("stored bits", "table_bits", "codebook_bits"),
          ("preprocessing (ns)", "build_ns", "stored_build_ns"),
          ("encoding (ns a block)", "encode_ns", "stored_encode_ns"),
          ("decoding (ns a block)", "decode_ns", "stored_decode_ns")]


def draw(measure, path):
    results = {(order, k): measure(order, k) for order in range(1, 6) for k in SIZES}
    for (_, k), result in results.items():
        result["codebook_bits"] = result["n"] << k
    script = ["set terminal pngcairo size 1800,480 font 'sans,11'", "set multiplot layout 1,4",
              "set logscale y", "set format y '10^{%T}'", "set xlabel 'message bits k'",
              "set grid lc rgb '#dddddd' lt 1", "set key top left Left reverse"]
    for title, table, stored in PANELS:
        curves = []
        for order, colour in enumerate(COLOURS, 1):
            for key, style in ((table, "dt 1 pt 7"), (stored, "dt 2 pt 6")):
                script += [f"${key}{order} << END", *(
                    f"{k} {results[order, k][key]}" for k in SIZES if key in results[order, k]),
                    "END"]
                label = f"title 'i = {order}'" if key == "table_bits" else "notitle"
                curves.append(f"${key}{order} with linespoints lc rgb '{colour}' {style} {label}")
        if table == "table_bits":
            curves += ["keyentry with linespoints lc 'black' dt 1 pt 7 title 'tables'",
                       "keyentry with linespoints lc 'black' dt 2 pt 6 title 'full codebook'"]
        script += [f"set title '{title}'", "plot " + ", ".join(curves)]
    script.append("unset multiplot\n")
    path.write_bytes(run("gnuplot", input="\n".join(script).encode()).stdout)
