"""Fault simulation under one recorded run.

trial      Some faults that are present together.
injection  A trial, with a cycle for each of its faults that is transient. It has a lane of its own.
monitor    An event to look for.
"""
