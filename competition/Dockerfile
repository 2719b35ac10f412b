# Wraps the folder that scripts/bundle writes, where a copy of this file lies:
#   scripts/bundle entry && docker build --platform linux/amd64 -t its-analyze entry
# Make the bundle on a system whose glibc is no newer than this image's.
FROM debian:12-slim
COPY bin /opt/its-analyze/bin
COPY lib /opt/its-analyze/lib
RUN ln -s /opt/its-analyze/bin/solver /opt/its-analyze/bin/its-analyze /usr/local/bin/ && solver --name
CMD ["solver", "--name"]
