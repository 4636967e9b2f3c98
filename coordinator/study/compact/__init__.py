"""The compact model: the whole neighbourhood as one program."""
