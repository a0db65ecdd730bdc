# A replayed recording, the service and its console. See docs/docker.md.
x-common: &common
  image: online-bci
  init: true
  environment:
    LSLAPICFG: /etc/lsl.cfg
    ONLINE_BCI_WEB_TOKEN: ${ONLINE_BCI_WEB_TOKEN:?choose a secret of 16 characters or more}

services:
  service:
    <<: *common
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # A published port must listen on the container's own address. `ports` keeps it to the host's loopback.
    command: >-
      serve starter --source lsl --publish tcp://0.0.0.0:5555 --insecure
      --web --no-browser --web-address 0.0.0.0:5557
    ports:
      - 127.0.0.1:5555:5555
      - 127.0.0.1:5557:5557
    volumes:
      - ./lsl.cfg:/etc/lsl.cfg:ro
      - home:/home/bci

  replay:
    <<: *common
    command: replay /recording --loop
    depends_on:
      - service
    network_mode: service:service
    healthcheck:
      disable: true
    volumes:
      - ./lsl.cfg:/etc/lsl.cfg:ro
      - ${RECORDING:?give the absolute path of a recording}:/recording:ro

volumes:
  home:
