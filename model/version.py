"""The version that the package reports and writes into saved results."""

VERSION = "0.2.0"
