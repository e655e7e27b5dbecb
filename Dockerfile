FROM python:3.13-slim

# Japanese names in figures need a font.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-ipaexfont-gothic \
    && rm -rf /var/lib/apt/lists/*

ARG EXTRAS=s3
COPY . /src
RUN pip install --no-cache-dir "/src[$EXTRAS]" \
    && rm -rf /src \
    && useradd --create-home --uid 1000 quakesweep \
    && install --directory --owner quakesweep /data

USER quakesweep
WORKDIR /home/quakesweep
VOLUME /data
EXPOSE 8000
ENV QUAKESWEEP_DATA=/data
# Refused unless QUAKESWEEP_TOKEN is set.
CMD ["quakesweep", "serve", "--host", "0.0.0.0"]
