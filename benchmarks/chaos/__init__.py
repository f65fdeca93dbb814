"""Does every accepted job get exactly one result while real processes are killed and frozen?"""
