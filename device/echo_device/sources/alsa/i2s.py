"""What a Pi needs to record from the board's I2S connector."""

OVERLAY = "adau7002-simple"
"""It makes the Pi the clock's source and claims no pin beyond I2S. `googlevoicehat` also takes the LED's."""

DEVICE = "echo_voice"
RATE_HZ = 48_000
ALSA_CONFIG_PATH = "/etc/alsa/conf.d/60-echo-voice.conf"
# The sensor needs 64 bit clocks a frame, so the card is held at two channels of 32 bits. The left is used.
ALSA_CONFIG = f"""\
pcm.{DEVICE} {{
    type plug
    slave {{
        pcm "hw:CARD=adau7002"
        format S32_LE
        rate {RATE_HZ}
        channels 2
    }}
    ttable.0.0 1
    hint.description "ECHO's voice sensor"
}}
"""
