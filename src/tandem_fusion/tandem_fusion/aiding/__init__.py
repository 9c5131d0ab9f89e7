"""One module per kind of source, each with its `KIND`. None keeps state outside the filter that it
is handed, so that all of it can be rewound.
"""
