"""From a resolution tree to the fault tree that people read: regrouping by cause, RTtoFT, and the labels."""
