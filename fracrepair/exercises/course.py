"""Every exercise, by the name that its notebook gives to `page.check`."""

from inspect import getmembers, isfunction

from fracrepair.exercises import exponents, repairs, studies

EXERCISES = {
    name: function
    for module in (exponents, repairs, studies)
    for name, function in getmembers(module, isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}
