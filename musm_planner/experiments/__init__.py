"""The paper's experiments: what they vary (`studies`), how they are run (`runner`), and what they write."""
