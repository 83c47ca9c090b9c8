"""The post form and the template context for templates/threads/thread.html."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest

from foundation.forms import LongTextField
from reports.threads.thread import MAX_POST_LENGTH, Thread

PAGE_SIZE = 25


class PostForm(forms.Form):
    text = LongTextField(
        label="Your note or question", required=False, help_text=f"Up to {MAX_POST_LENGTH:,} characters."
    )


def thread_context(request: HttpRequest, thread: Thread, url: str, form: PostForm | None = None) -> dict[str, Any]:
    """Returns the context for one page of posts, newest first. `?page=` applies only at `url`, the thread's page."""
    paginator = Paginator(thread.posts.order_by("-pk"), PAGE_SIZE)
    page = paginator.get_page(request.GET.get("page") if request.path == url else 1)
    return {"thread": thread, "thread_url": url, "thread_form": form or PostForm(), "thread_page": page}
