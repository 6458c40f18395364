"""The base of every section of a settings file."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, GetCoreSchemaHandler, create_model

from tankmass_host.settings.keys import Keys


class Section(BaseModel):
    """A misspelt key, a number in quotes and a NaN are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def section_of(keys: type[Keys]) -> type[Section]:
    """The same keys, as a file has them."""
    fields: dict[str, Any] = {
        key: (annotation, getattr(keys, key, ...)) for key, annotation in keys.annotations().items()
    }
    return create_model(keys.__name__, __base__=Section, **fields)


def keys_schema(keys: type[Keys], handler: GetCoreSchemaHandler) -> Any:  # noqa: ANN401
    """Checks a section's types, and then makes its `Keys`."""

    def made(section: Section) -> Keys:
        return keys(**{key: getattr(section, key) for key in section.model_fields_set})

    return handler.generate_schema(Annotated[section_of(keys), AfterValidator(made)])
