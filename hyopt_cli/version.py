__version__ = "0.1.0"

# Files of every released format must keep opening: raise these only together with a migration.
CASE_FORMAT = 1
RESULT_FORMAT = 1
