reader_sources = files(
  'bare_rows.c', 'bit_text.c', 'bits.c', 'block.c', 'cell_value.c', 'cells.c', 'characters.c',
  'columns.c', 'dialect.c', 'header.c', 'index_column.c', 'labels.c', 'labview.c', 'line_kind.c',
  'lines.c', 'log_start.c', 'one_row.c', 'options.c', 'placed_rows.c', 'port_text.c', 'records.c',
  'row.c', 'rows.c', 'skipped_lines.c', 'sniffer.c', 'text.c', 'time_order.c', 'timed_rows.c',
  'timestamp.c', 'value_list.c', 'values.c', 'whole_file.c', 'arrays/accord.c', 'arrays/formats.c',
  'arrays/matlab_4.c', 'arrays/numpy.c', 'arrays/octave.c', 'arrays/packed.c',
  'arrays/vector_choice.c', 'arrays/vector_table.c', 'arrays/vectors.c',
)
reader = declare_dependency(
  link_with: static_library('reader', reader_sources, dependencies: common), dependencies: common)
