"""What all requests and refusals have in common."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Id = Annotated[str, Field(pattern=r"^[0-9a-z-]{1,40}$")]
Text = Annotated[str, Field(max_length=500)]
Texts = Annotated[list[Text], Field(max_length=1000)]
Name = Annotated[str, Field(max_length=500, pattern=r"\S")]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The fields that are not None, as plain values."""
        return self.model_dump(exclude_none=True)


class Problem(BaseModel):
    """`words` are the `detail` as the page shows it, without the names of flags or fields."""

    detail: str
    field: str | None = None
    words: str = ""
