"""Online single-sink algorithms: the black boxes of Algorithm 3, one for each root."""

from bblp.online.single_sink.interface import SINGLE_SINKS, SingleSink, Sink

__all__ = ["SINGLE_SINKS", "SingleSink", "Sink"]
