schema = custom_target(
  'schema', input: 'rlim.proto', output: ['rlim.pb-c.c', 'rlim.pb-c.h'],
  command: [find_program('protoc-c'), '--proto_path=@CURRENT_SOURCE_DIR@', '--c_out=@OUTDIR@', '@INPUT@'])

proto_sources = [files('address.c', 'byte_stream.c'), schema,
                 openssl.found() ? files('tls_context.c', 'tls_stream.c') : files('tls_absent.c')]
proto = declare_dependency(
  link_with: static_library('proto', proto_sources, dependencies: [common, protobuf_c, openssl]),
  sources: schema[1], dependencies: [common, protobuf_c, openssl])

install_data('rlim.proto')
